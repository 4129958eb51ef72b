import { DEEPEST, tooDeep } from './hcl.js';

const isNested = (value: unknown): value is object => typeof value === 'object' && value !== null;

function checkDepth(value: object, depth: number): void {
  if (depth > DEEPEST) throw tooDeep();
  for (const item of Object.values(value)) if (isNested(item)) checkDepth(item, depth + 1);
}

/** Terraform's JSON, nested no deeper than its HCL may be, since both are walked by recursion. Throws a `SyntaxError`. */
export function parseJson(text: string): unknown {
  const value: unknown = JSON.parse(text);
  if (isNested(value)) checkDepth(value, 1);
  return value;
}
