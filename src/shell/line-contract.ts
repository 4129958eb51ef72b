// What splitting a line needs, and how it fails.

import { LONGEST_COMMAND } from '../text/limits.js';

export interface LineSettings {
  /** Undefined for one that is not set. */
  variable(name: string): string | undefined;
  /** As Atmos does it: a variable outside quotes is split at spaces, and `{a,b}` is not text. */
  splitsValues?: boolean;
}

/** Its message completes "the command …". */
export class LineError extends Error {}

export function checkLineLength(length: number): void {
  if (length > LONGEST_COMMAND) throw new LineError('is longer than the limit of 1 MiB');
}
