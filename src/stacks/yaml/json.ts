// Reads JSON into values, and keeps every digit of its numbers.

import { jsonOf } from '../../network/reply.js';
import { listAt, mapAt, type Node, type Place, scalarAt } from '../node.js';

const DEEPEST = 100;
/** A number is put in quotes behind one mark, and a string gets another, so that the parser rounds none. */
const STRING_OR_NUMBER = /"((?:[^"\\]+|\\.)*)"|-?\d[\d.eE+-]*/g;

function nodeOf(value: unknown, place: Place, depth: number): Node {
  if (depth > DEEPEST) throw new RangeError('too deep');
  const inner = (item: unknown): Node => nodeOf(item, place, depth + 1);
  if (Array.isArray(value)) return listAt(place, value.map(inner));
  if (typeof value === 'object' && value !== null)
    return mapAt(
      place,
      Object.entries(value).map(([key, item]) => [key.slice(1), inner(item)]),
    );
  if (typeof value !== 'string') return scalarAt(place, value as boolean | null);
  const text = value.slice(1);
  if (value.startsWith('s')) return scalarAt(place, text);
  return String(Number(text)) === text
    ? scalarAt(place, Number(text))
    : { kind: 'numeral', file: place.file, line: place.line, json: text, text };
}

/** Undefined unless it is JSON, of a depth that a manifest could have. */
export function readJson(text: string, place: Place): Node | undefined {
  if (jsonOf(text) === undefined) return undefined;
  try {
    const marked = text.replace(STRING_OR_NUMBER, (whole, inner) =>
      inner === undefined ? `"n${whole}"` : `"s${inner}"`,
    );
    return nodeOf(JSON.parse(marked), place, 0);
  } catch (error) {
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}
