// What `exec` and `shell` have in common.

import { PICK } from '../../../config/choice.js';
import { defaultIdentities, matchNames, mayBeDiscovered, namesOf } from '../../../config/entries.js';
import type { Session } from '../../../resolver/session.js';
import { type CommandLine, exitLike } from '../../../run/process/child.js';
import { runAs } from '../../../run/run.js';
import { runUntouched } from '../../../run/untouched.js';
import type { Variables } from '../../../system/environment.js';
import { isFolder, realPath } from '../../../system/files.js';
import { ownVariable } from '../../../system/paths.js';
import { programOf, readCommand } from '../../../terraform/cli/command-line.js';
import { chooseIdentities, isSwitchedOff } from '../../choose.js';
import type { GlobalOptions, RunFlags } from '../../options.js';
import { currentLog, enterFolder, inherited, startSession } from '../../start.js';

/** The folder that Terraform is sent to may supply an identity where the working folder has none, but never another. */
async function sessionFor(line: CommandLine, typed: string[] | undefined, globals: GlobalOptions): Promise<Session> {
  const session = await startSession(globals);
  const { config } = session;
  const chdir = programOf(line[0]) && readCommand(line, config.env).chdir;
  if (!chdir || !isFolder(chdir)) return session;
  const named = typed?.[0] ?? ownVariable(config.env, 'IDENTITY');
  const decided = named
    ? named === PICK || mayBeDiscovered(config, named) || matchNames(config, 'identities', named).length > 0
    : defaultIdentities(config).length > 0 || namesOf(config, 'identities').length === 1;
  return decided
    ? session
    : startSession({ ...globals, chdir: undefined, config: config.file }, { folder: realPath(chdir) });
}

export async function runCommand(
  globals: GlobalOptions,
  flags: RunFlags,
  line: CommandLine,
  shell?: Variables,
): Promise<never> {
  const minTtl = flags.minTtl && flags.minTtl * 1000;
  if (flags.each !== undefined || flags.parallel)
    return (await import('./each.js')).execEach(globals, line, { ...flags, minTtl });
  if (isSwitchedOff(flags.identity)) {
    enterFolder(globals.chdir);
    exitLike(await runUntouched(line, inherited, currentLog()));
  }
  const started = await sessionFor(line, flags.identity, globals);
  const { session, hops } = await chooseIdentities(started, flags.identity, {
    interaction: 'if-present',
    withRequired: !flags.static,
  });
  exitLike(await runAs(session, hops, line, { ...flags, minTtl, shell, confirmed: flags.yes ? 'all' : [] }));
}
