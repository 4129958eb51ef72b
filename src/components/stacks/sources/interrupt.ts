import { TfauthError } from '../../../errors.js';
import { interruption } from '../../../run/process/interrupt.js';

/** A fetch cleans up after a signal, and its command is then to end by that signal. */
export class FetchInterrupted extends TfauthError {
  constructor(readonly signal: NodeJS.Signals) {
    super('unreachable', 'the fetch was interrupted', { hint: 'Run it again.' });
  }
}

export function checkNotInterrupted(): void {
  const signal = interruption();
  if (signal) throw new FetchInterrupted(signal);
}
