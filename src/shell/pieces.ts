// Text in which what came from outside is kept apart from what the author wrote, so that it can be kept as text.

export interface OutsideValue {
  typed: string;
  /** The variable that it came from. It may be a secret, so it is shown by that name, and is put in no argument. */
  variable?: string;
  /** Where `typed` has been escaped to stand between double quotes: what a shell would make of that. */
  unescaped?: string;
}

export type Piece = string | OutsideValue;

export const plainText = (pieces: Piece[]): string =>
  pieces.map((piece) => (typeof piece === 'string' ? piece : piece.typed)).join('');

export const shownText = (pieces: Piece[]): string =>
  plainText(pieces.map((piece) => (typeof piece !== 'string' && piece.variable ? `$${piece.variable}` : piece)));

/** A script for the parser, with one character in place of each value. */
export interface Masked {
  text: string;
  /** By their places in the text. */
  values: Map<number, OutsideValue>;
}

/** It is for private use, so Bash gives it no meaning, and it is no part of a variable's name. */
export const MASK = '\uE000';

export function mask(pieces: Piece[]): Masked {
  const values = new Map<number, OutsideValue>();
  let text = '';
  for (const piece of pieces) {
    if (typeof piece !== 'string') values.set(text.length, piece);
    text += typeof piece === 'string' ? piece : MASK;
  }
  return { text, values };
}

/** The places of the values within a stretch of the text. */
export function placesIn({ text, values }: Masked, { pos, end }: { pos: number; end: number }): number[] {
  const masks = [...text.slice(pos, end).matchAll(new RegExp(MASK, 'g'))];
  return masks.map(({ index }) => pos + index).filter((at) => values.has(at));
}
