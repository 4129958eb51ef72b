// Go's `%q` and its JSON, where they differ from JavaScript's.

import { entriesOf, isTable, isText, numberText, textOf, type Value } from './values.js';

const SHORT_ESCAPES = new Map([...'\x07\b\f\n\r\t\v"\\'].map((character, at) => [character, 'abfnrtv"\\'[at]]));

const hex = (character: string, digits: number): string =>
  (character.codePointAt(0) ?? 0).toString(16).padStart(digits, '0');

function escapeOf(character: string): string {
  if (character < '\x80') return SHORT_ESCAPES.get(character) ?? `x${hex(character, 2)}`;
  return character.length === 1 ? `u${hex(character, 4)}` : `U${hex(character, 8)}`;
}

export function quotedText(text: string): string {
  return `"${text.replace(/["\\]|[^\p{L}\p{M}\p{N}\p{P}\p{S} ]/gu, (character) => `\\${escapeOf(character)}`)}"`;
}

export function jsonText(value: Value): string {
  if (isText(value))
    return JSON.stringify(textOf(value)).replace(/[<>&\u2028\u2029]/g, (character) => `\\u${hex(character, 4)}`);
  if (isTable(value)) return `{${entriesOf(value).map((entry) => entry.map(jsonText).join(':'))}}`;
  if (Array.isArray(value)) return `[${value.map(jsonText)}]`;
  return typeof value === 'number' ? numberText(value) : String(value);
}
