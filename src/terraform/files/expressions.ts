// The little of HCL's expressions that backends and providers are written with: templates, references and their keys.
import { type HclMap, type HclValue, isExpression, isMark, literalOf, type Token } from './hcl.js';

/** What `var.…` and `local.…` stand for. */
export interface Names {
  var: HclMap;
  local: HclMap;
  terraform?: HclMap;
  data?: HclMap;
  path?: HclMap;
  each?: HclMap;
  count?: HclMap;
}

type Root = 'var' | 'local';

/** Gives the value of what is more than a reference, or else that of `reference()`. */
export type Compute = (
  tokens: Token[],
  evaluate: (operand: Token[]) => HclValue | undefined,
  reference: () => HclValue | undefined,
) => HclValue | undefined;

/** Stands for a value that cannot be worked out. */
export const UNKNOWN: HclValue = literalOf([]);

/** Locals that refer to each other in a circle end here. */
const DEEPEST = 50;
/** In tokens read and characters written. Locals that each use the next one twice would double it at every step. */
const MOST_WORK = 1_000_000;

interface Evaluation {
  names: Names;
  work: number;
  compute?: Compute;
}

function affords(evaluation: Evaluation, work: number): boolean {
  evaluation.work += work;
  return evaluation.work <= MOST_WORK;
}

export const isMap = (value: HclValue | undefined): value is HclMap =>
  typeof value === 'object' && value !== null && !isExpression(value);

export const keyOf = (value: HclValue | undefined, key: string): HclValue | undefined =>
  isMap(value) && Object.hasOwn(value, key) ? value[key] : undefined;

function closingBracket(tokens: Token[], from: number): number {
  for (let [at, open] = [from, 0]; at < tokens.length; at++) {
    open += Number(isMark(tokens[at], '[')) - Number(isMark(tokens[at], ']'));
    if (open === 0) return at;
  }
  return -1;
}

function evaluateTemplate(parts: (string | Token[])[], evaluation: Evaluation, depth: number): string | undefined {
  let whole = '';
  for (const part of parts) {
    if (!affords(evaluation, part.length)) return undefined;
    const text = typeof part === 'string' ? part : evaluate(literalOf(part), evaluation, depth);
    if (typeof text !== 'string' || !affords(evaluation, text.length)) return undefined;
    whole += text;
  }
  return whole;
}

/** Such as `var.buckets[var.env].name`. */
function evaluateReference(tokens: Token[], evaluation: Evaluation, depth: number): HclValue | undefined {
  const [root] = tokens;
  let value: HclValue | undefined = root?.kind === 'word' ? keyOf({ ...evaluation.names }, root.text) : undefined;
  for (let at = 1; at < tokens.length && value !== undefined; ) {
    const isIndex = isMark(tokens[at], '[');
    const end = isIndex ? closingBracket(tokens, at) : at + 1;
    if (end < 0 || !(isIndex || isMark(tokens[at], '.'))) return undefined;
    const key = isIndex ? evaluate(literalOf(tokens.slice(at + 1, end)), evaluation, depth) : tokens[end]?.text;
    value = typeof key === 'string' ? evaluate(keyOf(value, key), evaluation, depth) : undefined;
    at = end + 1;
  }
  return value;
}

function evaluate(value: HclValue | undefined, evaluation: Evaluation, depth: number): HclValue | undefined {
  if (!isExpression(value)) return value;
  const { tokens } = value;
  if (depth > DEEPEST || !affords(evaluation, tokens.length)) return undefined;
  const parts = tokens.length === 1 ? tokens[0]?.parts : undefined;
  if (parts) return evaluateTemplate(parts, evaluation, depth + 1);
  const reference = (): HclValue | undefined => evaluateReference(tokens, evaluation, depth + 1);
  const operand = (inner: Token[]): HclValue | undefined => evaluate(literalOf(inner), evaluation, depth + 1);
  return evaluation.compute ? evaluation.compute(tokens, operand, reference) : reference();
}

function evaluateNested(value: HclValue, evaluation: Evaluation, depth: number): HclValue {
  const result = depth > DEEPEST || !affords(evaluation, 1) ? undefined : evaluate(value, evaluation, 0);
  if (!isMap(result)) return result === undefined ? UNKNOWN : result;
  return Object.fromEntries(
    Object.entries(result).map(([key, item]) => [key, evaluateNested(item, evaluation, depth + 1)]),
  );
}

/** A map with all its values evaluated, however deep, and `UNKNOWN` in place of those that cannot be. */
export function evaluateMap(values: HclMap, names: Names, compute: Compute): HclMap {
  const evaluation = { names, compute, work: 0 };
  return Object.fromEntries(Object.entries(values).map(([key, value]) => [key, evaluateNested(value, evaluation, 0)]));
}

/**
 * Gives undefined for what is not set, for a function, an operator or a condition, and once the values together have
 * taken too much work. A map's values stay as they are.
 */
export function evaluateAll(values: HclValue[], names: Names): (HclValue | undefined)[] {
  const evaluation = { names, work: 0 };
  return values.map((value) => evaluate(value, evaluation, 0));
}

function addReferences(tokens: Token[], root: Root, found: Set<string>): void {
  for (const [at, { kind, text, parts = [] }] of tokens.entries()) {
    const isRoot = kind === 'word' && text === root && !isMark(tokens[at - 1], '.') && isMark(tokens[at + 1], '.');
    if (isRoot) found.add(tokens[at + 2]?.text ?? '');
    for (const part of parts) if (typeof part !== 'string') addReferences(part, root, found);
  }
}

function namesIn(values: (HclValue | undefined)[], root: Root, found = new Set<string>()): Set<string> {
  for (const value of values) {
    if (isExpression(value)) addReferences(value.tokens, root, found);
    else if (isMap(value)) namesIn(Object.values(value), root, found);
  }
  return found;
}

export const hasReferences = (value: HclValue): boolean =>
  namesIn([value], 'var').size + namesIn([value], 'local').size > 0;

/** The variables and locals that values depend on, also where they cannot be evaluated. */
export function dependenciesOf(values: (HclValue | undefined)[], locals: HclMap): Record<Root, string[]> {
  const reached = namesIn(values, 'local');
  for (const name of reached) namesIn([keyOf(locals, name)], 'local', reached);
  const all = [...values, ...[...reached].map((name) => keyOf(locals, name))];
  return { var: [...namesIn(all, 'var')], local: [...reached] };
}
