// Runs the parts of each job in order, and the jobs beside or after one another. A failure stops its own job only.

import type { ChildExit, ChildOptions } from '../run/process/child.js';
import { endedBy, endedWith } from '../run/process/child.js';
import { interruption } from '../run/process/interrupt.js';
import { inTurns } from '../system/in-turns.js';
import { writeMessage } from '../terminal/status-line.js';
import { alignColumns } from '../terminal/table.js';
import { reportUnsaved } from '../terraform/guard/unsaved/advice.js';
import { formatDuration } from '../text/duration.js';
import { printable, redact } from '../text/redact.js';
import { attempt } from './attempt.js';
import { createFolderTurns } from './jobs/folder-turns.js';
import type { Need } from './needs.js';
import type { BatchExit, Rest, Way } from './rest.js';
import { describeRest, STALE_PLAN } from './resume.js';
import type { Scope } from './scope.js';

export interface Part {
  /** A layer's name. */
  label?: string;
  /** Undefined for a part that could not be planned. */
  need?: Need;
  run(child: ChildOptions, confirmed: readonly string[]): Promise<ChildExit>;
}

export interface Job {
  identity: string;
  parts: Part[];
  /** How to go on from a part. */
  resume(part: Part): Way;
}

/** Stands for what could not be planned, and reports why in its turn. */
export const failingPart = (error: unknown): Part => ({ run: () => Promise.reject(error) });

export interface JobOptions {
  /** Given where there are jobs for several identities, whose output is then prefixed. */
  parallel?: number;
  /** Status 2 means that a plan has changes. */
  detailed?: boolean;
  confirmed: readonly string[];
  /** The parts that have failed before any began. Their jobs do not start. */
  failedAhead?: Map<Part, Outcome>;
}

export interface Outcome {
  exit: ChildExit;
  milliseconds: number;
}

const hasFailed = ({ status }: ChildExit, { detailed }: JobOptions): boolean =>
  status !== 0 && !(detailed && status === 2);

function resultOf(outcome: Outcome | undefined, options: JobOptions): string {
  if (!outcome) return 'not run';
  const { exit } = outcome;
  if (hasFailed(exit, options)) return exit.interrupted ? 'interrupted' : `failed (${exit.status})`;
  return options.detailed ? (exit.status === 2 ? 'changes' : 'no changes') : 'done';
}

function report(jobs: Job[], outcomes: Map<Part, Outcome>, options: JobOptions): void {
  const hasLayers = jobs.some(({ parts }) => parts.some(({ label }) => label));
  const rows = jobs.flatMap(({ identity, parts }) =>
    parts.map((part) => {
      const outcome = outcomes.get(part);
      return [
        identity,
        ...(hasLayers ? [part.label ?? ''] : []),
        resultOf(outcome, options),
        outcome ? formatDuration(outcome.milliseconds) : '',
      ];
    }),
  );
  const lines = alignColumns([['IDENTITY', ...(hasLayers ? ['LAYER'] : []), 'RESULT', 'TIME'], ...rows]);
  writeMessage(printable(`\n${lines.join('\n')}`));
}

function restOf(jobs: Job[], isOpen: (part: Part) => boolean, outcomes: Map<Part, Outcome>): Rest {
  const isStale = (part: Part): boolean => Boolean(part.need?.appliesPlan) && outcomes.has(part) && isOpen(part);
  return {
    ways: jobs.flatMap(({ parts, resume }) => parts.filter(isOpen).slice(0, 1).map(resume)),
    notes: jobs.some(({ parts }) => parts.some(isStale)) ? [STALE_PLAN] : [],
    done: jobs.flatMap(({ identity, parts }) =>
      parts
        .filter((part) => !isOpen(part))
        .map(({ label, need }) => ({
          name: label ? `${label} as ${identity}` : identity,
          mayRepeat: Boolean(need?.mayRepeat),
        })),
    ),
  };
}

export async function runJobs(jobs: Job[], options: JobOptions, scope: Scope): Promise<BatchExit> {
  const { parallel } = options;
  const { log } = scope.session;
  const inFolder = createFolderTurns(log);
  const outcomes = new Map(options.failedAhead);
  const isOpen = (part: Part): boolean => hasFailed(outcomes.get(part)?.exit ?? endedWith(1), options);
  const width = Math.max(...jobs.map(({ identity }) => identity.length));

  await inTurns(jobs, parallel ?? 1, async ({ identity, parts }) => {
    if (parts.some((part) => outcomes.has(part))) return;
    const child = parallel ? { prefix: `${printable(identity.padEnd(width))} | `, parallel: parallel > 1 } : {};
    for (const [index, part] of parts.entries()) {
      if (interruption()) return;
      if (part.label)
        log.info(`${parallel ? `${identity}: ` : ''}layer ${part.label} (${index + 1} of ${parts.length})`);
      await inFolder(identity, part.need?.appliesIn, async () => {
        if (interruption()) return;
        const started = performance.now();
        const exit = await attempt(log, () => part.run(child, options.confirmed));
        outcomes.set(part, { exit, milliseconds: performance.now() - started });
      });
      if (isOpen(part)) return;
    }
  });

  report(jobs, outcomes, options);
  if (!scope.isStep) reportUnsaved(log);
  const rest = restOf(jobs, isOpen, outcomes);
  const hasStopped = rest.ways.length > 0;
  if (hasStopped && !scope.isStep) writeMessage(redact(`\n${describeRest(scope, rest).join('\n')}`));

  const exits = jobs.flatMap(({ parts }) => parts.flatMap((part) => outcomes.get(part)?.exit ?? []));
  const signal = hasStopped ? interruption() : undefined;
  const exit =
    exits.find((each) => hasFailed(each, options)) ??
    (signal && endedBy(signal)) ??
    exits.find(({ status }) => status !== 0) ??
    endedWith(0);
  return { ...exit, rest };
}
