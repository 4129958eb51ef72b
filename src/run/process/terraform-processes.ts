// Looks for Terraform among the machine's processes, where a wrapper stands between it and us. That is done only after a signal.

import { constants } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { listProcesses, type ProcessEntry, TICK_MS } from '../../system/processes.js';
import { programOf } from '../../terraform/cli/command-line.js';

const LOOK_EVERY_MS = 100;

const isTerraform = ({ name }: ProcessEntry): boolean => programOf(name) !== undefined;

const diesOf = ({ survives }: ProcessEntry, signal: NodeJS.Signals): boolean =>
  (survives & (1n << BigInt(constants.signals[signal] - 1))) === 0n;

/** From `top` down to the process, or nothing if it is not beneath that. */
function pathFrom(top: number | undefined, pid: number, all: Map<number, ProcessEntry>): ProcessEntry[] {
  const path: ProcessEntry[] = [];
  for (let each = all.get(pid); each && !path.includes(each); each = all.get(each.parent)) {
    path.unshift(each);
    if (each.pid === top) return path;
  }
  return [];
}

/** A parent that catches the signal is left to pass it on, since Terraform must not get it twice. */
const withDyingParent = (path: ProcessEntry[], signal: NodeJS.Signals): ProcessEntry[] =>
  path.filter((_, index) => index > 0 && diesOf(path[index - 1] as ProcessEntry, signal));

/** Wrappers do not pass SIGINT on, since a terminal gives it to them all. Above a shim that does Terraform no harm. */
const aboveShims = (path: ProcessEntry[], shims: number[]): ProcessEntry[] =>
  path.slice(
    1,
    path.findIndex(({ pid }) => shims.includes(pid)),
  );

/** The processes between the child and its Terraforms, those included, that a signal to the child would not reach. */
export function unreachedBy(signal: NodeJS.Signals, child: number | undefined, shims: number[]): number[] {
  const all = listProcesses();
  const terraforms = [...all.values()].filter(isTerraform).map(({ pid }) => pid);
  const unreached = [
    ...terraforms.flatMap((pid) => withDyingParent(pathFrom(child, pid, all), signal)),
    ...shims.flatMap((pid) => (signal === 'SIGINT' ? aboveShims(pathFrom(child, pid, all), shims) : [])),
  ];
  return [...new Set(unreached.map(({ pid }) => pid))];
}

/** One whose wrapper has died is no descendant of ours any more, but is still in our group, and younger than the child. */
function hasTerraformSince(childStart: number): boolean {
  const all = listProcesses();
  const own = all.get(process.pid);
  // A shim bears Terraform's name, and shims would wait for each other. Their run does the waiting.
  if (!own || isTerraform(own)) return false;
  return [...all.values()].some(
    (entry) =>
      isTerraform(entry) && entry.group === own.group && entry.startedAt >= own.startedAt + childStart - TICK_MS,
  );
}

/** `childStart` is a time of `performance.now()`. */
export async function terraformsEnded(childStart: number): Promise<void> {
  while (hasTerraformSince(childStart)) await sleep(LOOK_EVERY_MS);
}
