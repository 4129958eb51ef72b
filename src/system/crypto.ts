import type { CipherSettings } from './runtime/contract.js';
import { runtime } from './runtime/index.js';
import { CIPHER, nodeCrypto } from './runtime/node.js';

export { TAG_BYTES } from './runtime/node.js';

export const { randomBytes, decrypt } = runtime;

/** In hex. */
export function sha256(parts: (string | Uint8Array)[]): string {
  const hash = runtime.startSha256();
  for (const part of parts) hash.update(part);
  return hash.digest('hex');
}

/** Only to read the names that other programs make with it. */
export const sha1 = (text: string): Buffer => nodeCrypto().createHash('sha1').update(text).digest();

/** Compares in constant time, whatever the lengths. */
export function sameSecret(presented: string | null | undefined, expected: string): boolean {
  return nodeCrypto().timingSafeEqual(Buffer.from(sha256([presented ?? ''])), Buffer.from(sha256([expected])));
}

/** The ciphertext, then its tag. */
export function encrypt({ key, nonce, associatedData }: CipherSettings, plain: Buffer): Buffer {
  const cipher = nodeCrypto().createCipheriv(CIPHER, key, nonce).setAAD(associatedData);
  return Buffer.concat([cipher.update(plain), cipher.final(), cipher.getAuthTag()]);
}
