import { createHash, timingSafeEqual } from 'node:crypto';

const hashed = (text: string): Buffer => createHash('sha256').update(text).digest();

/** Compares in constant time, whatever the lengths. */
export function sameSecret(presented: string | null | undefined, expected: string): boolean {
  return timingSafeEqual(hashed(presented ?? ''), hashed(expected));
}
