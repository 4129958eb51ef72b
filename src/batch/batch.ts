import { type ChildExit, endedWith } from '../run/process/child.js';
import { print } from '../terminal/streams.js';
import { redact } from '../text/redact.js';
import type { Need } from './needs.js';
import type { BatchExit } from './rest.js';

/** A command that has been checked and not yet started. It holds any number of runs. */
export interface Batch {
  readonly needs: Need[];
  /** What `--dry-run` prints. */
  readonly outline: string[];
  /** For a workflow or a command: the variables that its steps take from outside. */
  readonly reads?: string[];
  /** `confirmed` are the protected identities whose names a person has typed, and the `id`s of the doubts that are settled. */
  run(confirmed: readonly string[]): Promise<BatchExit>;
}

/** Signs in and confirms all that the batch needs, and then starts it. */
export async function runBatch({ needs, run }: Batch, confirmed: readonly string[] = []): Promise<BatchExit> {
  if (needs.length === 0) return run(confirmed);
  const { meetNeeds } = await import('./needs.js');
  return run(await meetNeeds(needs, confirmed));
}

/** The batch that `--dry-run` makes of another. */
export function dryRunOf({ needs, outline }: Batch): Batch {
  async function run(): Promise<ChildExit> {
    (await import('./needs.js')).announceStates(needs);
    for (const line of outline) print(redact(line));
    return endedWith(0);
  }
  return { needs: [], outline, run };
}
