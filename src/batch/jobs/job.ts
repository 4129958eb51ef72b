// A job is all that one identity does in a batch, and a part is one layer of that.

import type { ChildExit, ChildOptions } from '../../run/process/child.js';
import type { Counts } from '../../terraform/cli/counts.js';
import { oneLine } from '../../text/redact.js';
import type { Need } from '../needs.js';
import type { Way } from '../rest.js';

export interface PartExit extends ChildExit {
  counts?: Counts;
}

export interface Part {
  /** A layer's name. */
  label?: string;
  /** Given where the parts of one job run as different identities, as the components of stacks do. */
  identity?: string;
  /** Undefined for a part that could not be planned. */
  need?: Need;
  run(child: ChildOptions, confirmed: readonly string[]): Promise<PartExit>;
}

export interface Job {
  identity: string;
  /** In the order in which they would run one by one. */
  parts: Part[];
  /** How to go on with the parts that are left. */
  resume(left: Part[]): Way;
}

/** Stands for what could not be planned, and reports why in its turn. */
export const failingPart = (error: unknown): Part => ({ run: () => Promise.reject(error) });

export interface Outcome {
  exit: PartExit;
  milliseconds: number;
}

/** One part, and how far it has come. */
export interface Turn {
  readonly job: Job;
  readonly part: Part;
  /** A time of `performance.now()`. */
  startedAt?: number;
  outcome?: Outcome;
}

export interface JobOptions {
  /** How many parts may run at a time. */
  atOnce: number;
  /** Each identity then runs one part at a time, and its name stands before its output. */
  isOfEach: boolean;
  /** Status 2 means that a plan has changes. */
  detailed: boolean;
  /** The parts only read, so that one which fails stops no other. */
  readsOnly?: boolean;
  waitsFor?: Map<Part, Part[]>;
  /** Given for Terraform and Helmfile: the stream of what they print for people. */
  textOn?: number;
  /** The file that the closing table is written to. */
  report?: string;
}

export const hasFailed = ({ status }: ChildExit, { detailed }: Pick<JobOptions, 'detailed'>): boolean =>
  status !== 0 && !(detailed && status === 2);

export const turnsOf = (jobs: Job[]): Turn[] => jobs.flatMap((job) => job.parts.map((part) => ({ job, part })));

export const identityOf = ({ job, part }: Turn): string => part.identity ?? job.identity;

/** On one line, whatever the folder is called. */
export function nameOf({ job, part }: Turn, { isOfEach }: Pick<JobOptions, 'isOfEach'>): string {
  return oneLine([(isOfEach || !part.label) && job.identity, part.label].filter(Boolean).join(': '));
}
