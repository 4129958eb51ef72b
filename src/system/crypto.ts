// In the executable, what a cached run needs of this comes from Bun itself and from Web Crypto. `node:crypto` there
// loads all of Node's streams, which would be a tenth of the run.

const CIPHER = 'aes-256-gcm';
export const TAG_BYTES = 16;

interface Hasher {
  update(part: string | Uint8Array): unknown;
  digest(encoding: 'hex'): string;
}

/** What both directions of AES-GCM take. */
export interface CipherSettings {
  key: Buffer;
  nonce: Buffer;
  associatedData: Buffer;
}

declare const Bun: { CryptoHasher: new (algorithm: string) => Hasher };

/** For a file that every run loads, in place of an import. */
export const nodeCrypto = (): typeof import('node:crypto') => process.getBuiltinModule('node:crypto');

export function randomBytes(count: number): Buffer {
  return process.versions.bun ? crypto.getRandomValues(Buffer.alloc(count)) : nodeCrypto().randomBytes(count);
}

/** In hex. */
export function sha256(parts: (string | Uint8Array)[]): string {
  const hash: Hasher = process.versions.bun ? new Bun.CryptoHasher('sha256') : nodeCrypto().createHash('sha256');
  for (const part of parts) hash.update(part);
  return hash.digest('hex');
}

/** Compares in constant time, whatever the lengths. */
export function sameSecret(presented: string | null | undefined, expected: string): boolean {
  return nodeCrypto().timingSafeEqual(Buffer.from(sha256([presented ?? ''])), Buffer.from(sha256([expected])));
}

/** The ciphertext, then its tag. */
export function encrypt({ key, nonce, associatedData }: CipherSettings, plain: Buffer): Buffer {
  const cipher = nodeCrypto().createCipheriv(CIPHER, key, nonce).setAAD(associatedData);
  return Buffer.concat([cipher.update(plain), cipher.final(), cipher.getAuthTag()]);
}

/** Rejects unless the tag is right. */
export async function decrypt({ key, nonce, associatedData }: CipherSettings, encrypted: Buffer): Promise<Buffer> {
  if (process.versions.bun) {
    const imported = await crypto.subtle.importKey('raw', key, 'AES-GCM', false, ['decrypt']);
    const algorithm = { name: 'AES-GCM', iv: nonce, additionalData: associatedData };
    return Buffer.from(await crypto.subtle.decrypt(algorithm, imported, encrypted));
  }
  const decipher = nodeCrypto().createDecipheriv(CIPHER, key, nonce, { authTagLength: TAG_BYTES });
  decipher.setAAD(associatedData).setAuthTag(encrypted.subarray(-TAG_BYTES));
  return Buffer.concat([decipher.update(encrypted.subarray(0, -TAG_BYTES)), decipher.final()]);
}
