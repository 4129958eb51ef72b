import { sha256 } from './crypto.js';

/** 160 bits of SHA-256 in hex: a name that is safe on file systems that ignore case. */
export function digest(...parts: unknown[]): string {
  const encoded = parts.map((part) => (part instanceof Uint8Array ? part : `${JSON.stringify(part ?? null)}\n`));
  return sha256(encoded).slice(0, 40);
}

/** A digest that is short enough to list many of in a variable. */
export const markOf = (...parts: unknown[]): string => digest(...parts).slice(0, 10);

/** Tells a file named by `digest` from what a write that was cut short left beside it. */
export const isDigest = (name: string): boolean => /^[0-9a-f]{40}$/.test(name);
