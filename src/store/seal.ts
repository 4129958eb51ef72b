// Layout: "TFAUTH", one version byte, a 12-byte nonce, the ciphertext, a 16-byte tag.
import { decrypt, encrypt, randomBytes, TAG_BYTES } from '../system/crypto.js';

export const KEY_BYTES = 32;

const HEADER = Buffer.from('TFAUTH\x01', 'latin1');
const NONCE_BYTES = 12;

/** The name is authenticated, so that one entry cannot be passed off as another. */
const associatedDataOf = (name: string): Buffer => Buffer.concat([HEADER, Buffer.from(name)]);

export function seal(key: Buffer, name: string, plain: Buffer): Buffer {
  const nonce = randomBytes(NONCE_BYTES);
  return Buffer.concat([HEADER, nonce, encrypt({ key, nonce, associatedData: associatedDataOf(name) }, plain)]);
}

/** Undefined unless `sealed` is, byte for byte, what `seal` gave for this key and name. */
export async function unseal(key: Buffer, name: string, sealed: Buffer): Promise<Buffer | undefined> {
  const start = HEADER.length + NONCE_BYTES;
  if (sealed.length < start + TAG_BYTES || !sealed.subarray(0, HEADER.length).equals(HEADER)) return undefined;
  const settings = { key, nonce: sealed.subarray(HEADER.length, start), associatedData: associatedDataOf(name) };
  return decrypt(settings, sealed.subarray(start)).catch(() => undefined);
}
