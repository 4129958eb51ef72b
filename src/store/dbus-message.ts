// As much of D-Bus's wire format as it takes to ask the Secret Service for one item. It is written little-endian.

import { TfauthError } from '../errors.js';

/** The answers that we ask for are a few hundred bytes long. */
const LARGEST_BYTES = 1024 * 1024;
const LITTLE_ENDIAN = 0x6c;
const METHOD_CALL = 1;
const METHOD_RETURN = 2;
const FIELDS = { path: 1, interface: 2, member: 3, replySerial: 5, destination: 6, signature: 8 };

export interface Writer {
  text(value: string): void;
  signature(value: string): void;
  /** An array of structures or of dictionary entries. */
  structures<Item>(items: Item[], write: (item: Item) => void): void;
}

export interface MethodCall {
  destination: string;
  path: string;
  /** With its interface before it. */
  method: string;
  signature?: string;
  body?(writer: Writer): void;
}

export function encodeCall(serial: number, { destination, path, method, signature = '', body }: MethodCall): Buffer {
  const bytes = Buffer.alloc(1024 + 2 * path.length);
  let end = 12;
  const align = (size: number): number => {
    end = Math.ceil(end / size) * size;
    return end;
  };
  const writer: Writer = {
    text(value) {
      end = bytes.writeUInt32LE(Buffer.byteLength(value), align(4));
      end += bytes.write(value, end) + 1;
    },
    signature(value) {
      bytes[end++] = value.length;
      end += bytes.write(value, end) + 1;
    },
    structures(items, write) {
      const lengthAt = align(4);
      end += 4;
      const start = align(8);
      for (const item of items) {
        align(8);
        write(item);
      }
      bytes.writeUInt32LE(end - start, lengthAt);
    },
  };
  const dot = method.lastIndexOf('.');
  const fields: [code: number, type: string, value: string][] = [
    [FIELDS.path, 'o', path],
    [FIELDS.interface, 's', method.slice(0, dot)],
    [FIELDS.member, 's', method.slice(dot + 1)],
    [FIELDS.destination, 's', destination],
    [FIELDS.signature, 'g', signature],
  ];
  writer.structures(fields, ([code, type, value]) => {
    bytes[end++] = code;
    writer.signature(type);
    writer[type === 'g' ? 'signature' : 'text'](value);
  });
  const bodyStart = align(8);
  body?.(writer);
  bytes.set([LITTLE_ENDIAN, METHOD_CALL, 0, 1]);
  bytes.writeUInt32LE(end - bodyStart, 4);
  bytes.writeUInt32LE(serial, 8);
  return bytes.subarray(0, end);
}

export interface Reader {
  number(): number;
  /** An array of bytes. */
  bytes(): Buffer;
  text(): string;
  texts(): string[];
  signature(): string;
}

export interface Message {
  length: number;
  /** The serial of the call that it answers. */
  replyTo?: number;
  /** Absent for an error or a signal. */
  body?: Reader;
}

function unreadable(reason: string): TfauthError {
  return new TfauthError('store', `a D-Bus message ${reason}`, { hint: 'Check what DBUS_SESSION_BUS_ADDRESS names.' });
}

/** The message that `bytes` starts with, once it has come whole. Throws if it is malformed. */
export function decodeMessage(bytes: Buffer): Message | undefined {
  if (bytes.length < 16) return undefined;
  let [at, end] = [4, 16];
  const align = (size: number): number => {
    at = Math.ceil(at / size) * size;
    return at;
  };
  const take = (length: number, terminator = 0): Buffer => {
    at += length + terminator;
    if (at > end) throw unreadable('ends in the middle of a value');
    return bytes.subarray(at - length - terminator, at - terminator);
  };
  const reader: Reader = {
    number() {
      align(4);
      return bytes[0] === LITTLE_ENDIAN ? take(4).readUInt32LE() : take(4).readUInt32BE();
    },
    bytes: () => take(reader.number()),
    text: () => take(reader.number(), 1).toString(),
    signature: () => take(take(1).readUInt8(), 1).toString(),
    texts() {
      const texts = [];
      for (const listEnd = reader.number() + at; at < listEnd; ) texts.push(reader.text());
      return texts;
    },
  };
  const [bodyLength, , fieldsLength] = [reader.number(), reader.number(), reader.number()];
  const bodyStart = 16 + Math.ceil(fieldsLength / 8) * 8;
  end = bodyStart + bodyLength;
  if (end > LARGEST_BYTES) throw unreadable('is larger than the limit of 1 MiB');
  if (bytes.length < end) return undefined;
  let replyTo: number | undefined;
  while (align(8) < bodyStart) {
    const [code, type] = [take(1)[0], reader.signature()];
    const value = reader[type === 'u' ? 'number' : type === 'g' ? 'signature' : 'text']();
    if (code === FIELDS.replySerial) replyTo = Number(value);
  }
  return { length: end, replyTo, body: bytes[1] === METHOD_RETURN ? reader : undefined };
}
