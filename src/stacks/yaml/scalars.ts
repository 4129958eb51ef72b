// What a scalar without quotes means to Go's YAML library, which Atmos reads manifests with.

import { faultNodeOf, unsupported } from '../faults.js';
import { type Node, type Place, scalarAt } from '../node.js';

const WORDS = new Map<string, boolean | null>([
  ...['', '~', 'null', 'Null', 'NULL'].map((word): [string, null] => [word, null]),
  ...['true', 'True', 'TRUE'].map((word): [string, boolean] => [word, true]),
  ...['false', 'False', 'FALSE'].map((word): [string, boolean] => [word, false]),
]);
const NOT_FINITE = /^(?:[-+]?\.(?:inf|Inf|INF)|\.(?:nan|NaN|NAN))$/;
const INTEGER = /^([-+]?)(?:(0[xX][\da-fA-F]+|0[oO][0-7]+|0[bB][01]+|[1-9]\d*|0)|0([0-7]+))$/;
const FLOAT = /^[-+]?(?:\.\d+|\d+(?:\.\d*)?)(?:[eE][-+]?\d+)?$/;
const LONGEST_NUMBER = 400;

/** Go has 64 bits, which a number without a sign may use up. */
function integerOf(digits: string, { file, line }: Place): Node | undefined {
  const [whole, sign, usual, octal] = INTEGER.exec(digits) ?? [];
  if (!whole) return undefined;
  const size = BigInt(usual ?? `0o${octal}`);
  const value = sign === '-' ? -size : size;
  if (value < -(2n ** 63n) || value >= 2n ** (sign ? 63n : 64n)) return undefined;
  if (Number.isSafeInteger(Number(value))) return scalarAt({ file, line }, Number(value));
  return { kind: 'numeral', file, line, json: String(value), text: String(value) };
}

function floatAt({ file, line }: Place, value: number): Node {
  const size = Math.abs(value);
  if (size === 0 || (size >= 1e-4 && size < 1e6)) return scalarAt({ file, line }, value);
  const text = value.toExponential().replace(/e([-+])(\d)$/, 'e$10$2');
  return { kind: 'numeral', file, line, json: String(value), text };
}

/** Go would make a time of a date, and print it with hours. Here a date stays the text that it is. */
export function plainScalar(text: string, place: Place): Node {
  const word = WORDS.get(text);
  if (word !== undefined) return scalarAt(place, word);
  if (!/^[-+.\d]/.test(text) || text.length > LONGEST_NUMBER) return scalarAt(place, text);
  if (NOT_FINITE.test(text)) return faultNodeOf(unsupported(place, `JSON has no number ${text}`, 'Put it in quotes.'));
  const digits = text.startsWith('.') ? text.replace(/(?<=\d)_(?=\d)/g, '') : text.replaceAll('_', '');
  const isFloat = FLOAT.test(digits) && Number.isFinite(Number(digits));
  return integerOf(digits, place) ?? (isFloat ? floatAt(place, Number(digits)) : scalarAt(place, text));
}
