// Splits a command line that no shell will run.

import { checkLineLength, type LineSettings } from './line-contract.js';
import { mask, type Piece } from './pieces.js';

/** The line may go over several lines, with comments. A value from outside is never split, or read as syntax. */
export async function splitLine(pieces: Piece[], settings: LineSettings): Promise<string[]> {
  const masked = mask(pieces);
  checkLineLength(masked.text.length);
  if (/^[\w \t\n./:=,@+-]*$/.test(masked.text)) return masked.text.split(/\s+/).filter(Boolean);
  return (await import('./words.js')).wordsOf(pieces, settings);
}
