// What `exec` and `shell` have in common.
import type { Command } from 'commander';
import { type CommandLine, exitLike, runChild } from '../run/child.js';
import { runAs } from '../run/run.js';
import type { Variables } from '../system/environment.js';
import { chooseIdentities, isSwitchedOff } from './choose.js';
import { durationArgument, type IdentityOptions, identityOption, regionArgument } from './options.js';
import { enterFolder, globalOptions, inherited, startSession } from './start.js';

interface RunFlags extends IdentityOptions {
  static?: boolean;
  region?: string;
  minTtl?: number;
  yes?: boolean;
}

export function addRunOptions(command: Command): Command {
  return command
    .addOption(identityOption(true))
    .option('--static', 'give fixed credentials, which do not renew')
    .option('--region <region>', 'work in this region', regionArgument)
    .option('--min-ttl <duration>', 'start only with credentials that last this long', durationArgument)
    .option('-y, --yes', 'do not ask to confirm a protected identity')
    .passThroughOptions();
}

export async function runCommand(command: Command, line: CommandLine, shell?: Variables): Promise<never> {
  const flags = command.opts<RunFlags>();
  const globals = globalOptions(command);
  if (isSwitchedOff(flags.identity)) {
    enterFolder(globals.chdir);
    exitLike(await runChild(line, inherited));
  }
  const session = await startSession(globals);
  const hops = await chooseIdentities(session, flags.identity, {
    interaction: 'if-present',
    withRequired: !flags.static,
  });
  exitLike(await runAs(session, hops, line, { ...flags, minTtl: flags.minTtl && flags.minTtl * 1000, shell }));
}
