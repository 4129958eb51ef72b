// The operators and functions that a provider's settings or another state's address are usually written with. Any other is unknown.
import { type Compute, isMap, keyOf } from './expressions.js';
import { type HclValue, isExpression, isMark, type Token } from './hcl.js';

type Result = HclValue | undefined;
type Evaluate = (operand: Token[]) => Result;

const isPlain = (value: Result): value is string | null => typeof value === 'string' || value === null;

function onText(change: (text: string) => string): (args: Result[]) => Result {
  return ([text]) => (typeof text === 'string' ? change(text) : undefined);
}

function lookup([map, key, fallback]: Result[]): Result {
  if (!isMap(map) || typeof key !== 'string') return undefined;
  const found = keyOf(map, key);
  if (found === undefined) return fallback;
  return isExpression(found) ? undefined : found;
}

/** A number is kept as its text, so `%d` fits only a whole one. */
function format([pattern, ...values]: Result[]): Result {
  if (typeof pattern !== 'string') return undefined;
  const [first = '', ...rest] = pattern.split('%');
  const fits = (part: string, value: Result): boolean =>
    typeof value === 'string' && (/^[sv]/.test(part) || (part.startsWith('d') && /^(?:0|-?[1-9]\d*)$/.test(value)));
  if (rest.length !== values.length || !rest.every((part, at) => fits(part, values[at]))) return undefined;
  return first + rest.map((part, at) => `${values[at]}${part.slice(1)}`).join('');
}

function merge(maps: Result[]): Result {
  return maps.every(isMap) ? Object.fromEntries(maps.flatMap(Object.entries)) : undefined;
}

const FUNCTIONS = new Map<string, (args: Result[]) => Result>([
  ['lower', onText((text) => text.toLowerCase())],
  ['upper', onText((text) => text.toUpperCase())],
  ['trimspace', onText((text) => text.trim())],
  ['tostring', onText((text) => text)],
  ['coalesce', (args) => args.find((each) => each !== null && each !== '')],
  // A first argument that has a value cannot have failed.
  ['try', ([first]) => first],
  ['lookup', lookup],
  ['format', format],
  ['merge', merge],
  ['toset', onText((items) => [...new Set(items.split(','))].sort().join(','))],
]);

/** The indexes of the tokens that no bracket encloses, the outermost brackets among them. */
function outermost(tokens: Token[]): number[] {
  const indexes: number[] = [];
  let open = 0;
  for (const [at, token] of tokens.entries()) {
    if (isMark(token, '}])')) open--;
    if (open === 0) indexes.push(at);
    if (isMark(token, '{[(')) open++;
  }
  return indexes;
}

/** An expression between brackets may be spread over lines. */
function withoutLineEnds(tokens: Token[]): Token[] {
  const ends = new Set(outermost(tokens).filter((at) => isMark(tokens[at], '\n')));
  return tokens.filter((_, at) => !ends.has(at));
}

function itemsOf(inner: Token[]): Token[][] {
  const tokens = withoutLineEnds(inner);
  const cuts = [-1, ...outermost(tokens).filter((at) => isMark(tokens[at], ',')), tokens.length];
  return cuts
    .slice(1)
    .map((end, index) => tokens.slice((cuts[index] as number) + 1, end))
    .filter((item) => item.length > 0);
}

/** `marks` are the indexes of the outermost `?` and `:`. */
function conditional(tokens: Token[], marks: number[], evaluate: Evaluate): Result {
  const [question = 0] = marks;
  let open = 0;
  const colon = marks.find((at) => {
    open += isMark(tokens[at], '?') ? 1 : -1;
    return open === 0;
  });
  const condition = colon === undefined ? undefined : evaluate(tokens.slice(0, question));
  if (condition === 'true') return evaluate(tokens.slice(question + 1, colon));
  return condition === 'false' ? evaluate(tokens.slice((colon as number) + 1)) : undefined;
}

/** `at` is where the two marks of `==` or `!=` begin. */
function comparison(tokens: Token[], at: number, evaluate: Evaluate): Result {
  const [left, right] = [evaluate(tokens.slice(0, at)), evaluate(tokens.slice(at + 2))];
  return isPlain(left) && isPlain(right) ? String((left === right) === isMark(tokens[at], '=')) : undefined;
}

/** As elsewhere, a list of texts stands as those texts with commas between. */
function list(items: Token[][], evaluate: Evaluate): Result {
  const values = items.map(evaluate);
  return values.every((value) => typeof value === 'string') ? values.join(',') : undefined;
}

export const compute: Compute = (tokens, evaluate, reference) => {
  const outer = outermost(tokens);
  const having = (marks: string): number[] => outer.filter((at) => isMark(tokens[at], marks));
  if (having('?').length > 0) return conditional(tokens, having('?:'), evaluate);
  const operators = having('=!<>&|');
  const [first = 0] = operators;
  if (operators.length === 2 && isMark(tokens[first], '=!') && isMark(tokens[first + 1], '='))
    return comparison(tokens, first, evaluate);

  if (outer.length === 2 && isMark(tokens[0], '(')) return evaluate(withoutLineEnds(tokens.slice(1, -1)));
  if (outer.length === 2 && isMark(tokens[0], '[')) return list(itemsOf(tokens.slice(1, -1)), evaluate);
  const called = outer.length === 3 && isMark(tokens[1], '(') && FUNCTIONS.get(tokens[0]?.text ?? '');
  return called ? called(itemsOf(tokens.slice(2, -1)).map(evaluate)) : reference();
};
