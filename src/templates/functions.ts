// The functions of a template, as Go and Sprig define them. `and` and `or` are in render.ts, since they stop early.

import { type Piece, plainText } from '../shell/pieces.js';
import { jsonText, quotedText } from './encodings.js';
import {
  checkLength,
  isTable,
  isText,
  isTrue,
  joined,
  kindOf,
  madeOf,
  printed,
  refuse,
  type Text,
  textOf,
  type Value,
} from './values.js';

export interface Settings {
  /** For `env`. */
  variable(name: string): Text;
  /** `eq` and `printf` then take a boolean and its name, or a number and its digits, for the same thing. Go does not. */
  isLenient?: boolean;
  /** Nil is then printed, compared and asked for a field, as it is where Go is told to tolerate a missing key. */
  allowsNil?: boolean;
  /** A list or a map is then printed in Go's notation. */
  printsCollections?: boolean;
}

interface TemplateFunction {
  takes: [least: number, most?: number];
  call(values: Value[], settings: Settings): Value;
}

function areEqual(left: Value, right: Value, { isLenient, allowsNil }: Settings): boolean {
  if (allowsNil && (left === null || right === null)) return left === right;
  const areAlike = kindOf(left) === kindOf(right) || isLenient;
  if (!areAlike || [left, right].some((each) => typeof each === 'object' && !isText(each)))
    refuse(`${kindOf(left)} cannot be compared with ${kindOf(right)}`);
  return plainText(printed(left)) === plainText(printed(right));
}

function itemOf(whole: Value, key: Value): Value {
  if (isTable(whole)) return whole.get(textOf(key)) ?? whole.zero ?? null;
  if (!Array.isArray(whole) || typeof key !== 'number') refuse(`${kindOf(whole)} cannot be indexed by ${kindOf(key)}`);
  return key in whole ? (whole[key] as Value) : refuse('the index is out of range');
}

/** The quotes are the author's, so a shell takes them off again. */
function inQuotes(value: Value, encode: (text: string) => string): Piece[] {
  const text = plainText(printed(value));
  return ['"', madeOf([value], encode(text).slice(1, -1), text), '"'];
}

const KIND_FOR_VERB: Record<string, string> = { s: 'text', q: 'text', d: 'a whole number', t: 'a boolean' };

function formatted(verb: string, value: Value | undefined, { isLenient }: Settings): Piece[] {
  if (!/^[sqdtv]$/.test(verb)) refuse(`printf's %${verb} is not supported`);
  if (value === undefined) refuse('printf has too few values');
  if (verb !== 'v' && KIND_FOR_VERB[verb] !== kindOf(value) && !(isLenient && verb !== 'q'))
    refuse(`printf's %${verb} cannot print ${kindOf(value)}`);
  return verb === 'q' ? inQuotes(value, quotedText) : printed(value);
}

function printf([format = null, ...values]: Value[], settings: Settings): Text {
  const left = values.toReversed();
  const parts = textOf(format)
    .split(/%(.?)/s)
    .map((part, index) => (index % 2 === 0 || part === '%' ? [part] : formatted(part, left.pop(), settings)));
  if (left.length > 0) refuse('printf has too many values');
  const text = joined(parts);
  return typeof format === 'string' ? text : joined([[madeOf([format, text], textOf(text))]]);
}

/** Go changes one character into one, whatever stands beside it. */
function inCase(change: (letter: string) => string): TemplateFunction {
  function changeLetter(letter: string): string {
    const changed = letter === 'ß' ? letter : change(letter);
    return [...changed].length === 1 ? changed : refuse('the case of a letter cannot be changed');
  }
  const changeAll = (text: string): string => [...text].map(changeLetter).join('');
  const changePiece = (piece: Piece): Piece =>
    typeof piece === 'string' ? changeAll(piece) : { typed: changeAll(piece.typed), variable: piece.variable };
  return {
    takes: [1, 1],
    call: ([text = null]) => (isText(text) ? joined([printed(text).map(changePiece)]) : textOf(text)),
  };
}

function replace(values: Value[]): Text {
  const [old = '', fresh = '', text = ''] = values.map((value) => textOf(value));
  if (old === '') refuse('replace needs something to look for');
  const parts = text.split(old);
  checkLength(parts.length * fresh.length);
  return joined([[madeOf(values, parts.join(fresh))]]);
}

/** Sprig leaves out nil. */
function joinAll(separator: Value, items: Value[], print: (item: Value) => Piece[]): Text {
  const between = isText(separator) ? printed(separator) : [textOf(separator)];
  const present = items.filter((item) => item !== null);
  return joined(present.flatMap((item, index) => (index > 0 ? [between, print(item)] : [print(item)])));
}

export const FUNCTIONS: Record<string, TemplateFunction> = {
  not: { takes: [1, 1], call: ([value = null]) => !isTrue(value) },
  eq: {
    takes: [2],
    call: ([first = null, ...others], settings) => others.some((each) => areEqual(first, each, settings)),
  },
  ne: { takes: [2, 2], call: ([first = null, second = null], settings) => !areEqual(first, second, settings) },
  index: { takes: [2], call: ([whole = null, ...keys]) => keys.reduce(itemOf, whole) },
  printf: { takes: [1], call: printf },
  default: { takes: [2, 2], call: ([fallback = null, given = null]) => (isTrue(given) ? given : fallback) },
  env: { takes: [1, 1], call: ([name], { variable }) => variable(textOf(name)) },
  lower: inCase((letter) => letter.toLowerCase()),
  upper: inCase((letter) => letter.toUpperCase()),
  replace: { takes: [3, 3], call: replace },
  join: { takes: [2, 2], call: ([separator = null, list = null]) => joinAll(separator, [list].flat(), printed) },
  quote: { takes: [1], call: (values) => joinAll(' ', values, (value) => inQuotes(value, quotedText)) },
  toJson: {
    takes: [1, 1],
    call: ([value = null]) => joined([isText(value) ? inQuotes(value, jsonText) : [madeOf([value], jsonText(value))]]),
  },
};
