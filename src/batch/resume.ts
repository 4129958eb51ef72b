// How to go on with a batch that has stopped: a line that does just the rest, or else words.

import { fstatSync } from 'node:fs';
import { inCi } from '../terminal/presence.js';
import { writeLine } from '../terraform/guard/pasted-line.js';
import type { Rest, Way } from './rest.js';
import { variablesOfResume } from './resume-variables.js';
import type { Scope } from './scope.js';

/** A command that would do the rest, if it can be shown. */
export interface Resume {
  /** What follows `tfauth` and its global options. */
  words: string[];
  /** The same as an instruction. It completes "To go on, …". */
  instruction: string;
  /** Why no line will do, whatever its words. */
  obstacle?: string;
  /** The variables that the rest reads, beside those that any command does. */
  reads?: string[];
}

export const STALE_PLAN =
  'If Terraform changed anything before it failed, its saved plan is stale, and has to be made again first.';

export function wayOf(scope: Scope, { words, instruction, obstacle, reads = [] }: Resume): Way {
  const { shown, withheld } = variablesOfResume(scope.session, words, reads);
  const written = writeLine({ variables: shown, words: scope.commandLine(words, scope.session.config.cwd) });
  const obstacles = [
    obstacle,
    scope.isInScript && 'it would lack the variables and the later steps of the script that ran this',
    withheld.length > 0 && `it needs the same ${withheld.join(', ')} as this run had`,
    'obstacle' in written && written.obstacle,
  ].filter(Boolean);
  return 'text' in written && obstacles.length === 0
    ? { line: written.text }
    : { instruction, obstacle: obstacles.join(', and ') };
}

/** In CI the input is often a pipe that nothing is written to. */
function hadInput({ session }: Scope): boolean {
  try {
    const input = fstatSync(0);
    return input.isFile() || (input.isFIFO() && !inCi(session.env));
  } catch {
    return false;
  }
}

/** With `inline`, a single line stands beside the words that introduce it. */
export function describeRest(scope: Scope, { ways, notes }: Rest, inline = false): string[] {
  const lines = ways.flatMap((way) => ('line' in way ? way.line : []));
  const worded = ways.flatMap((way) => ('line' in way ? [] : way));
  const reasons = new Set(worded.flatMap(({ obstacle }) => obstacle ?? []));
  const introduced =
    inline && lines.length === 1
      ? [`To go on, run: ${lines[0]}`]
      : ['To go on, run:', ...lines.map((line) => `  ${line}`)];
  return [
    ...(lines.length > 0 ? introduced : []),
    ...worded.map(({ instruction }) => `To go on, ${instruction}.`),
    ...[...reasons].map((reason) => `No line is shown, because ${reason}.`),
    ...notes,
    ...(lines.length > 0 && hadInput(scope) ? ['This run read a file or a pipe, so give it the same input.'] : []),
  ];
}
