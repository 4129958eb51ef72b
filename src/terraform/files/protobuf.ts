// Picks fields out of a protobuf message while it streams by, so that the others take no memory.

const WIRE = { varint: 0, fixed64: 1, lengthDelimited: 2, fixed32: 5 };
const MOST_KEPT_BYTES = 64 * 1024 * 1024;
const MOST_KEPT_FIELDS = 100_000;

export type SeeNumber = (field: number, value: number) => void;

/** The strings and messages under each wanted field number. Throws if the message is damaged, or they are past a limit. */
export async function pickFields(
  chunks: AsyncIterable<Buffer>,
  wanted: number[],
  seeNumber?: SeeNumber,
): Promise<Map<number, Buffer[]>> {
  const picked = new Map(wanted.map((field): [number, Buffer[]] => [field, []]));
  const kept = { bytes: 0, fields: 0 };
  /** The key of the field whose value or length comes next. */
  let key: number | undefined;
  /** How many bytes of the current field are still to come, and where they go if it is wanted. */
  let left = 0;
  let target: Buffer | undefined;
  /** A number may be cut by the end of a chunk. */
  let [number, weight] = [0, 1];

  function readKey(value: number): void {
    const wire = value % 8;
    target = undefined;
    if (value < 8) throw new SyntaxError('a field has no number');
    if (wire === WIRE.varint || wire === WIRE.lengthDelimited) key = value;
    else if (wire === WIRE.fixed64 || wire === WIRE.fixed32) left = wire === WIRE.fixed64 ? 8 : 4;
    else throw new SyntaxError('a field is of an unknown type');
  }

  function readLength(field: number, length: number): void {
    left = length;
    const list = picked.get(field);
    if (!list) return;
    kept.bytes += length;
    if (kept.bytes > MOST_KEPT_BYTES || ++kept.fields > MOST_KEPT_FIELDS)
      throw new SyntaxError('its fields are past the limit');
    target = Buffer.alloc(length);
    list.push(target);
  }

  function readByte(byte: number): void {
    number += (byte & 127) * weight;
    weight *= 128;
    if (weight > 128 ** 10) throw new SyntaxError('a number does not end');
    if (byte > 127) return;
    const before = key;
    key = undefined;
    if (before === undefined) readKey(number);
    else if (before % 8 === WIRE.lengthDelimited) readLength(Math.floor(before / 8), number);
    else seeNumber?.(Math.floor(before / 8), number);
    number = 0;
    weight = 1;
  }

  function readChunk(chunk: Buffer): void {
    for (let at = 0; at < chunk.length; ) {
      const count = Math.min(left, chunk.length - at);
      if (count === 0) readByte(chunk[at++] as number);
      else {
        if (target) chunk.copy(target, target.length - left, at, at + count);
        at += count;
        left -= count;
      }
    }
  }

  for await (const chunk of chunks) readChunk(chunk);
  if (left > 0 || key !== undefined || weight > 1) throw new SyntaxError('the message is cut short');
  return picked;
}
