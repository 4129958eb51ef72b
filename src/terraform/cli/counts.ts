// How many resources a plan or an apply adds, changes and destroys, from what it prints.

import { StringDecoder } from 'node:string_decoder';
import { stripVTControlCharacters } from 'node:util';
import * as v from 'valibot';
import { jsonOf } from '../../network/reply.js';
import type { TerraformCommand } from './command-line.js';
import { isOn } from './flags.js';

export interface Counts {
  add: number;
  change: number;
  destroy: number;
}

export interface CountReader {
  take(bytes: Buffer): void;
  /** Undefined unless the output has said it, and has said nothing else. */
  counts(): Counts | undefined;
}

/** No summary is longer. */
const LONGEST_LINE = 4096;

const OF_PLAN = [
  /^Plan: (?:\d+ to \w+, )*(?<add>\d+) to add, (?<change>\d+) to change, (?<destroy>\d+) to destroy[.,]/,
  /^(?:No changes\. |You can apply this plan to save these new output values|This is a refresh-only plan)/,
];
const OF_APPLY = [
  /^Apply complete! Resources: (?:\d+ \w+, )*(?<add>\d+) added, (?<change>\d+) changed, (?<destroy>\d+) destroyed[.,]/,
  /^Destroy complete! Resources: (?<destroy>\d+) destroyed[.,]/,
];

const summarySchema = v.object({
  type: v.literal('change_summary'),
  changes: v.object({ add: v.number(), change: v.number(), remove: v.number(), operation: v.string() }),
});

function countsInText(line: string, isPlan: boolean): Counts | undefined {
  const found = (isPlan ? OF_PLAN : OF_APPLY).map((pattern) => pattern.exec(line)).find(Boolean);
  const { add = 0, change = 0, destroy = 0 } = found?.groups ?? {};
  return found ? { add: Number(add), change: Number(change), destroy: Number(destroy) } : undefined;
}

function countsInJson(line: string, isPlan: boolean): Counts | undefined {
  const summary = v.safeParse(summarySchema, line.includes('change_summary') && jsonOf(line));
  if (!summary.success) return undefined;
  const { add, change, remove, operation } = summary.output.changes;
  return (operation === 'plan') === isPlan ? { add, change, destroy: remove } : undefined;
}

export const hasCounts = ({ subcommand }: TerraformCommand): boolean =>
  ['plan', 'apply', 'destroy'].includes(subcommand);

/** A warning or an output may hold any text, and so a line that only looks like the summary. */
export function createCountReader(command: TerraformCommand): CountReader {
  const countsIn = isOn(command, 'json') ? countsInJson : countsInText;
  const decoder = new StringDecoder();
  const found = new Map<string, Counts>();
  let [begun, isInOutputs] = ['', false];

  function readLine(coloured: string): void {
    const line = stripVTControlCharacters(coloured.slice(0, LONGEST_LINE)).trimEnd();
    isInOutputs ||= line === 'Outputs:' && found.size > 0 && command.subcommand !== 'plan';
    const counts = isInOutputs ? undefined : countsIn(line, command.subcommand === 'plan');
    if (counts && found.size < 2) found.set(JSON.stringify(counts), counts);
  }

  return {
    take(bytes) {
      const lines = (begun + decoder.write(bytes)).split('\n');
      begun = (lines.pop() ?? '').slice(0, LONGEST_LINE);
      for (const line of lines) readLine(line);
    },
    counts: () => (found.size === 1 ? [...found.values()][0] : undefined),
  };
}
