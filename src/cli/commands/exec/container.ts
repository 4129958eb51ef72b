// What can be said of `--container` before an identity is chosen.

import { TfauthError } from '../../../errors.js';
import { checkFlags, readContainerLine } from '../../../run/container/line.js';
import { mayChange, terraformCallsOf } from '../../../run/container/terraform-calls.js';
import type { CommandLine } from '../../../run/process/child.js';
import { isSwitchedOff } from '../../choose.js';
import type { Context } from '../../context.js';
import type { RunFlags } from './flags.js';

export function checkContainer(line: CommandLine, flags: RunFlags, context: Context): void {
  checkFlags(readContainerLine(line), Boolean(flags.static));
  if (flags.each !== undefined || !isSwitchedOff(flags.identity, context)) return;
  throw new TfauthError('usage', '--container has no identity to pass on, as that is switched off', {
    hint: 'Name an identity with -i, or drop --container.',
  });
}

/** For a batch, which asks about its protected identities before its first run. */
export const changesOf = (line: CommandLine): 'maybe' | false =>
  mayChange(terraformCallsOf(readContainerLine(line))) && 'maybe';
