// Layout: "TFAUTH", one version byte, a 12-byte nonce, the ciphertext, a 16-byte tag.
import { createCipheriv, createDecipheriv, randomBytes } from 'node:crypto';

export const KEY_BYTES = 32;

const HEADER = Buffer.from('TFAUTH\x01', 'latin1');
const NONCE_BYTES = 12;
const TAG_BYTES = 16;
const CIPHER = 'aes-256-gcm';

/** The name is authenticated, so that one entry cannot be passed off as another. */
const associatedData = (name: string): Buffer => Buffer.concat([HEADER, Buffer.from(name)]);

export function seal(key: Buffer, name: string, plain: Buffer): Buffer {
  const nonce = randomBytes(NONCE_BYTES);
  const cipher = createCipheriv(CIPHER, key, nonce).setAAD(associatedData(name));
  return Buffer.concat([HEADER, nonce, cipher.update(plain), cipher.final(), cipher.getAuthTag()]);
}

/** Undefined unless `sealed` is, byte for byte, what `seal` gave for this key and name. */
export function unseal(key: Buffer, name: string, sealed: Buffer): Buffer | undefined {
  const start = HEADER.length + NONCE_BYTES;
  if (sealed.length < start + TAG_BYTES || !sealed.subarray(0, HEADER.length).equals(HEADER)) return undefined;
  const decipher = createDecipheriv(CIPHER, key, sealed.subarray(HEADER.length, start), { authTagLength: TAG_BYTES });
  decipher.setAAD(associatedData(name)).setAuthTag(sealed.subarray(-TAG_BYTES));
  try {
    return Buffer.concat([decipher.update(sealed.subarray(start, -TAG_BYTES)), decipher.final()]);
  } catch {
    return undefined;
  }
}
