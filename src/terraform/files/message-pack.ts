// Measures MessagePack before it is decoded. The library believes every length, and one byte can stand for a whole map.
// The format is at https://github.com/msgpack/msgpack/blob/master/spec.md.
import { decode } from '@msgpack/msgpack';
import { DEEPEST, tooDeep } from './hcl.js';

/** A map's keys count too. */
const MOST_VALUES = 2_000_000;

/** What follows a first byte: a length of `width` bytes, which counts bytes, items or pairs, and `fixed` bytes more. */
interface Form {
  width?: number;
  counts?: 'bytes' | 'items' | 'pairs';
  fixed?: number;
}

/** From 0xc0 to 0xdf: nil and the booleans, binary, extensions, numbers, fixed extensions, strings, arrays and maps. */
const FORMS: Form[] = [
  ...[0, 0, 0, 0].map((fixed) => ({ fixed })),
  ...[1, 2, 4].map((width): Form => ({ width, counts: 'bytes' })),
  ...[1, 2, 4].map((width): Form => ({ width, counts: 'bytes', fixed: 1 })),
  ...[4, 8, 1, 2, 4, 8, 1, 2, 4, 8].map((fixed) => ({ fixed })),
  ...[2, 3, 5, 9, 17].map((fixed) => ({ fixed })),
  ...[1, 2, 4].map((width): Form => ({ width, counts: 'bytes' })),
  ...[2, 4].map((width): Form => ({ width, counts: 'items' })),
  ...[2, 4].map((width): Form => ({ width, counts: 'pairs' })),
];

/** The bytes that the value at `at` takes by itself, and the number of values that it holds. */
function headAt(bytes: Buffer, at: number): [size: number, holds: number] {
  const first = bytes.readUInt8(at);
  if (first < 0x80 || first >= 0xe0) return [1, 0];
  if (first < 0x90) return [1, 2 * (first - 0x80)];
  if (first < 0xa0) return [1, first - 0x90];
  if (first < 0xc0) return [1 + first - 0xa0, 0];
  const { width = 0, counts, fixed = 0 } = FORMS[first - 0xc0] ?? {};
  const length = width && bytes.readUIntBE(at + 1, width);
  if (counts === 'bytes') return [1 + width + fixed + length, 0];
  return [1 + width + fixed, counts === 'pairs' ? 2 * length : length];
}

/** A decoder whose limit holds for all that it is given together. It throws past that, and for what is damaged. */
export function boundedDecoder(): (packed: Uint8Array) => unknown {
  let values = 0;

  function endOfValue(bytes: Buffer, at: number, depth: number): number {
    if (depth > DEEPEST) throw tooDeep();
    const [size, holds] = headAt(bytes, at);
    values += holds;
    if (values > MOST_VALUES) throw new SyntaxError('its values are past the limit');
    let end = at + size;
    for (let count = 0; count < holds; count++) end = endOfValue(bytes, end, depth + 1);
    return end;
  }

  return (packed) => {
    endOfValue(Buffer.from(packed.buffer, packed.byteOffset, packed.length), 0, 0);
    return decode(packed);
  };
}
