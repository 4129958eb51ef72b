// The values of a template, and what Go makes of them.

import { type OutsideValue, type Piece, plainText } from '../shell/pieces.js';
import { LONGEST_COMMAND } from '../text/limits.js';

/** Text that has come from outside, in whole or in part. */
export interface Spliced {
  pieces: Piece[];
}

export type Text = string | Spliced;

/** A `Map` is one. */
export interface Table {
  get(name: string): Value | undefined;
  keys(): Iterable<string>;
  /** What `index` gives for a name that it lacks, if not nil. */
  zero?: string;
}

export type Value = null | boolean | number | Text | Value[] | Table;

/** Says what cannot be done with a value, and never shows that value. */
export class ValueError extends Error {}

export function refuse(reason: string): never {
  throw new ValueError(reason);
}

const isObject = (value: Value): value is Spliced | Table =>
  typeof value === 'object' && value !== null && !Array.isArray(value);
export const isTable = (value: Value): value is Table => isObject(value) && 'get' in value;
export const isText = (value: Value): value is Text =>
  typeof value === 'string' || (isObject(value) && 'pieces' in value);

export function kindOf(value: Value): string {
  if (value === null) return 'nil';
  if (typeof value === 'boolean') return 'a boolean';
  if (typeof value === 'number') return Number.isInteger(value) ? 'a whole number' : 'a fraction';
  if (isText(value)) return 'text';
  return Array.isArray(value) ? 'a list' : 'a map';
}

/** Outside these bounds Go writes a number otherwise than JavaScript does. */
export function numberText(number: number): string {
  const size = Math.abs(number);
  const isUsual = Number.isSafeInteger(number) || (size >= 1e-4 && size < 1e15);
  return isUsual ? String(number) : refuse('a number is too large or too small to be printed');
}

/** Go would print `<no value>` or its own notation for the others, which nobody means to have in a command. */
export function printed(value: Value): Piece[] {
  if (typeof value === 'string' || typeof value === 'boolean') return [String(value)];
  if (typeof value === 'number') return [numberText(value)];
  return isText(value) ? value.pieces : refuse(`${kindOf(value)} cannot be printed`);
}

export function textOf(value: Value | undefined = null): string {
  return isText(value) ? plainText(printed(value)) : refuse(`text is needed, and this is ${kindOf(value)}`);
}

export function checkLength(length: number): void {
  if (length > LONGEST_COMMAND) refuse('the text grows past the limit of 1 MiB');
}

export function joined(parts: Piece[][]): Text {
  let length = 0;
  for (const part of parts) {
    // An empty value counts too, since it takes room.
    length += plainText(part).length + part.length - 1;
    checkLength(length);
  }
  const pieces = parts.flat();
  return pieces.every((piece) => typeof piece === 'string') ? pieces.join('') : { pieces };
}

function outsideValuesIn(value: Value): OutsideValue[] {
  if (isText(value)) return printed(value).filter((piece) => typeof piece !== 'string');
  if (isTable(value)) return entriesOf(value).flat().flatMap(outsideValuesIn);
  return Array.isArray(value) ? value.flatMap(outsideValuesIn) : [];
}

/** What is made of something from outside is from outside too. */
export function madeOf(sources: Value[], text: string, unescaped?: string): Piece {
  const outside = outsideValuesIn(sources);
  return outside.length === 0
    ? text
    : { typed: text, unescaped, variable: outside.find((each) => each.variable)?.variable };
}

/** In Go's order. A name may have come from outside too, as a variable's does. */
export function entriesOf(table: Table): [Text, Value][] {
  return [...table.keys()]
    .sort((left, right) => Buffer.compare(Buffer.from(left), Buffer.from(right)))
    .map((name) => [/^[\w.-]+$/.test(name) ? name : { pieces: [{ typed: name }] }, table.get(name) ?? null]);
}

export function isTrue(value: Value): boolean {
  if (isText(value)) return textOf(value) !== '';
  if (isTable(value)) return [...value.keys()].length > 0;
  return Array.isArray(value) ? value.length > 0 : Boolean(value);
}

export function inGoNotation(value: Value): string {
  if (value === null) return '<nil>';
  if (Array.isArray(value)) return `[${value.map(inGoNotation).join(' ')}]`;
  if (!isTable(value)) return plainText(printed(value));
  return `map[${entriesOf(value)
    .map((entry) => entry.map(inGoNotation).join(':'))
    .join(' ')}]`;
}

export function asOutside(source: Value, typed: string): OutsideValue {
  return { typed, variable: outsideValuesIn(source).find(({ variable }) => variable)?.variable };
}
