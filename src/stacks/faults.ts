// What is wrong with a manifest: where, why, and by which imports that place was reached.

import { reportOf, TfauthError } from '../errors.js';
import { displayPath } from '../system/paths.js';
import type { Log } from '../terminal/log.js';
import { type Fault, type FaultNode, leavesIn, type Node, type Place } from './node.js';

export const WAY_OUT = 'To have Atmos run it, set stacks.engine: atmos.';

export const nameOfPlace = ({ file, line }: Place): string => `${displayPath(file, process.cwd())}:${line}`;

export const describeChain = (chain: Place[]): string =>
  chain.map((place) => `\n  imported by ${nameOfPlace(place)}`).join('');

export class ManifestError extends TfauthError {
  /** `chain` are the imports that lead to the fault, the nearest first. */
  constructor(
    readonly fault: Fault,
    readonly chain?: Place[],
  ) {
    super('config', `${nameOfPlace(fault)}: ${fault.reason}${describeChain(chain ?? [])}`, { hint: fault.hint });
  }
}

export function broken({ file, line }: Place, reason: string, hint: string): ManifestError {
  return new ManifestError({ file, line, reason, hint });
}

/** `instead` is a sentence that says how to do without it. */
export function unsupported({ file, line }: Place, reason: string, instead?: string): ManifestError {
  const hint = instead ? `${instead} ${WAY_OUT}` : WAY_OUT;
  return new ManifestError({ file, line, reason, hint, isUnsupported: true });
}

/** Text that is pasted from a web page often has one. */
export const noBreakHint = (text = ''): string | undefined =>
  text.includes('\u00A0') ? 'Replace the no-break space in it with a plain one.' : undefined;

export const faultNodeOf = ({ fault }: ManifestError, written?: string): FaultNode => ({
  ...fault,
  kind: 'fault',
  written,
});

/** Gives the fault of a manifest in place of throwing it. */
export function caught<Result>(work: () => Result): Result | ManifestError {
  try {
    return work();
  } catch (error) {
    if (error instanceof ManifestError) return error;
    throw error;
  }
}

export function orFaultNode(work: () => Node): Node {
  const result = caught(work);
  return result instanceof ManifestError ? faultNodeOf(result) : result;
}

/** Throws the first fault within a value that `counts`. */
export function checkSound(node: Node | undefined, counts: (fault: FaultNode) => boolean = () => true): void {
  for (const leaf of leavesIn(node)) if (leaf.kind === 'fault' && counts(leaf)) throw new ManifestError(leaf);
}

/** One that several components share is told once. */
export function warnOfFaults(faults: ManifestError[], log: Log): void {
  for (const text of new Set(faults.map(reportOf))) log.warn(text);
}
