// Hands a command line to the `atmos` program.

import type { Batch } from '../batch/batch.js';
import { eachBatch } from '../batch/each.js';
import type { ProgramRun } from '../batch/program.js';
import { programBatch, requireProgram } from '../batch/program.js';
import { chooseIfNamed, type Scope } from '../batch/scope.js';
import type { CommandLine } from '../run/process/child.js';
import { sameValue } from '../system/environment.js';
import { readCommand, subcommandIndex } from '../terraform/cli/command-line.js';
import { changesSomething } from '../terraform/cli/subcommands.js';
import { posixLine } from '../text/quote.js';
import type { ComponentFlags } from './arguments.js';
import { checkRegionHasIdentity, scopeFlags, withOwnFlags } from './arguments.js';

const READS_ONLY = /^(?:describe|list|validate|vendor|version|docs|about|help)$/;

function changesOf([command = '', ...rest]: string[]): ProgramRun['changes'] {
  const read = readCommand(['terraform', ...rest], {});
  // Atmos has subcommands of its own, such as `backend` and `generate`.
  const own = read.unknown ? rest[subcommandIndex(rest)] : undefined;
  if (own === 'backend') return !rest.some((word) => ['list', 'describe'].includes(word));
  if (command !== 'terraform' || !read.subcommand) return !READS_ONLY.test(command) && 'maybe';
  return changesSomething(read);
}

/** As the identity, with Atmos's own sign-in off, where one is named. Otherwise a stack may choose its own. */
export async function atmosBatch(
  scope: Scope,
  words: string[],
  { identity = scope.identity, each, parallel }: ComponentFlags = {},
): Promise<Batch> {
  const { config } = scope.session;
  const inVariable = config.env.TFAUTH_IDENTITY;
  const named = identity ?? (inVariable ? [inVariable] : undefined);
  const variables = {
    ...(named || each ? { ATMOS_IDENTITY: 'false' } : {}),
    ...sameValue(config.profiles.join(','), 'ATMOS_PROFILE'),
  };
  const hint = 'Only Atmos can run this. Install it from https://atmos.tools/install.';
  const run = {
    line: ['atmos', ...words] as CommandLine,
    action: posixLine(['atmos', ...words]),
    changes: changesOf(words),
    options: { variables },
  };
  const { session, hops } = await chooseIfNamed(scope, each ? undefined : named);
  if (!each) checkRegionHasIdentity(scope, hops);
  requireProgram('atmos', scope, hops, hint);
  // Under --each a stack can come only from a step, which then gives no line of its own.
  const wordsFor = (choice: string[]): string[] => withOwnFlags(words, [...choice, ...scopeFlags(scope)]);
  return each
    ? eachBatch(scope, { ...run, each, parallel, wordsFor })
    : programBatch({ ...scope, session }, { ...run, hops });
}
