import type { ChildExit } from '../run/process/child.js';

/** How to go on with one job. An instruction completes "To go on, …". */
export type Way = { line: string } | { instruction: string; obstacle?: string };

/** A part that has been finished. */
export interface Done {
  name: string;
  /** Whether a second run of it would change nothing. */
  mayRepeat: boolean;
}

/** What a batch that has stopped leaves to do. Only the outermost batch prints it, since only that knows all the rest. */
export interface Rest {
  ways: Way[];
  notes: string[];
  done: Done[];
}

export interface BatchExit extends ChildExit {
  rest?: Rest;
}
