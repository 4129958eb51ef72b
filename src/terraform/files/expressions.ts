// The little of HCL's expressions that backends are written with: templates, variables, locals and their keys.
import { type HclMap, type HclValue, isExpression, isMark, literalOf, type Token } from './hcl.js';

/** What `var.…` and `local.…` stand for. */
export interface Names {
  var: HclMap;
  local: HclMap;
}

/** Locals that refer to each other in a circle end here. */
const DEEPEST = 50;

export const isMap = (value: HclValue | undefined): value is HclMap =>
  typeof value === 'object' && value !== null && !isExpression(value);

export const keyOf = (value: HclValue | undefined, key: string): HclValue | undefined =>
  isMap(value) && Object.hasOwn(value, key) ? value[key] : undefined;

function closingBracket(tokens: Token[], from: number): number {
  let open = 0;
  return tokens.findIndex((token, index) => {
    if (index < from) return false;
    open += Number(isMark(token, '[')) - Number(isMark(token, ']'));
    return open === 0;
  });
}

function evaluateTemplate(parts: (string | Token[])[], names: Names, depth: number): string | undefined {
  const texts = parts.map((part) => (typeof part === 'string' ? part : evaluate(literalOf(part), names, depth)));
  return texts.every((text) => typeof text === 'string') ? texts.join('') : undefined;
}

/** Such as `var.buckets[var.env].name`. */
function evaluateReference(tokens: Token[], names: Names, depth: number): HclValue | undefined {
  const [root] = tokens;
  let value: HclValue | undefined = root?.kind === 'word' ? keyOf({ ...names }, root.text) : undefined;
  for (let at = 1; at < tokens.length && value !== undefined; ) {
    const isIndex = isMark(tokens[at], '[');
    const end = isIndex ? closingBracket(tokens, at) : at + 1;
    if (end < 0 || !(isIndex || isMark(tokens[at], '.'))) return undefined;
    const key = isIndex ? evaluate(literalOf(tokens.slice(at + 1, end)), names, depth) : tokens[end]?.text;
    value = typeof key === 'string' ? evaluate(keyOf(value, key), names, depth) : undefined;
    at = end + 1;
  }
  return value;
}

/** Undefined for what is not set, and for a function, an operator or a condition. A map's values stay as they are. */
export function evaluate(value: HclValue | undefined, names: Names, depth = 0): HclValue | undefined {
  if (!isExpression(value)) return value;
  if (depth > DEEPEST) return undefined;
  const { tokens } = value;
  const parts = tokens.length === 1 ? tokens[0]?.parts : undefined;
  return parts ? evaluateTemplate(parts, names, depth + 1) : evaluateReference(tokens, names, depth + 1);
}

function referencesIn(tokens: Token[], root: keyof Names): string[] {
  return tokens.flatMap(({ kind, text, parts = [] }, at) => {
    const isRoot = kind === 'word' && text === root && !isMark(tokens[at - 1], '.') && isMark(tokens[at + 1], '.');
    const inner = parts.flatMap((part) => (typeof part === 'string' ? [] : referencesIn(part, root)));
    return isRoot ? [tokens[at + 2]?.text ?? ''] : inner;
  });
}

function namesIn(value: HclValue | undefined, root: keyof Names): string[] {
  if (isExpression(value)) return referencesIn(value.tokens, root);
  return isMap(value) ? Object.values(value).flatMap((item) => namesIn(item, root)) : [];
}

/** The variables and locals that values depend on, also where they cannot be evaluated. */
export function dependenciesOf(values: (HclValue | undefined)[], locals: HclMap): Record<keyof Names, string[]> {
  const reached = new Set(values.flatMap((value) => namesIn(value, 'local')));
  for (const name of reached) for (const other of namesIn(keyOf(locals, name), 'local')) reached.add(other);
  const all = [...values, ...[...reached].map((name) => keyOf(locals, name))];
  return { var: [...new Set(all.flatMap((value) => namesIn(value, 'var')))], local: [...reached] };
}
