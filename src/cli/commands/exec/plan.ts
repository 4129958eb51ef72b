// What `exec` and `shell` have in common.

import type { Batch } from '../../../batch/batch.js';
import { PICK } from '../../../config/choice.js';
import { defaultIdentities, matchNames, mayBeDiscovered, namesOf } from '../../../config/entries.js';
import type { Config } from '../../../config/load.js';
import type { Session } from '../../../resolver/session.js';
import type { RunOptions } from '../../../run/plan.js';
import type { CommandLine } from '../../../run/process/child.js';
import { runAs } from '../../../run/run.js';
import { runUntouched } from '../../../run/untouched.js';
import { isFolder, realPath } from '../../../system/files.js';
import { ownVariable } from '../../../system/paths.js';
import { programOf, readCommand } from '../../../terraform/cli/command-line.js';
import { chooseIdentities, isSwitchedOff, mayPick } from '../../choose.js';
import { batchOf } from '../../command.js';
import { type Context, withGlobals } from '../../context.js';
import { currentLog, enterFolder, startSession } from '../../start.js';
import type { RunFlags } from './flags.js';

const CONTAINER_HINT =
  "a container gets only what its line passes; add --container to give it the identity's credentials, region and Terraform settings";

/** Somebody who only pulls an image as the identity needs no hint. */
function seemsMeantForContainer([program, ...args]: CommandLine): boolean {
  if (!/(?:^|\/)(?:docker|podman)$/.test(program) || !args.includes('run')) return false;
  return args.some((arg) => /^(?:-e|--env=)?(?:AWS|GOOGLE|CLOUDSDK|ARM|AZURE)_|terraform|tofu|terragrunt/.test(arg));
}

/** Whether the configuration of the working folder settles the identity, or has those to pick from. */
function settlesIdentity(config: Config, typed: string[] | undefined): boolean {
  const named = typed?.[0] ?? ownVariable(config.env, 'IDENTITY');
  if (!named) return defaultIdentities(config).length > 0 || namesOf(config, 'identities').length === 1;
  return named === PICK || mayBeDiscovered(config, named) || matchNames(config, 'identities', named).length > 0;
}

/** Where the working folder has no identity to give, the folder of Terraform's `-chdir` is asked for one. */
async function sessionFor(line: CommandLine, typed: string[] | undefined, context: Context): Promise<Session> {
  const session = await startSession(context);
  const { config } = session;
  const chdir = programOf(line[0]) && readCommand(line, config.env).chdir;
  if (!chdir || !isFolder(chdir) || settlesIdentity(config, typed)) return session;
  return startSession(withGlobals(context, { config: config.file }), { folder: realPath(chdir) });
}

function untouchedBatch(line: CommandLine, context: Context): Batch {
  enterFolder(context);
  return { needs: [], outline: [], run: () => runUntouched(line, context.inherited, currentLog()) };
}

export async function planExec(line: CommandLine, flags: RunFlags & RunOptions, context: Context): Promise<Batch> {
  const { step } = context;
  if (flags.container) (await import('./container.js')).checkContainer(line, flags, context);
  if (flags.each !== undefined || flags.parallel) return (await import('./each.js')).planEach(line, flags, context);
  if (isSwitchedOff(flags.identity, context)) return untouchedBatch(line, context);
  const started = await sessionFor(line, flags.identity, context);
  // What is picked now would have to be picked again at the step's turn.
  if (step?.isTrial && mayPick(started, flags.identity)) return batchOf(() => 0);
  const interaction = step?.scope.dryRun ? undefined : 'if-present';
  const chosen = await chooseIdentities(started, flags.identity, { interaction, withRequired: !flags.static });
  return {
    needs: step?.isTrial ? [await (await import('./step-need.js')).needOfStep(chosen, line, flags, context)] : [],
    outline: [],
    run(confirmed) {
      if (!flags.container && seemsMeantForContainer(line)) chosen.session.log.info(CONTAINER_HINT);
      return runAs(chosen.session, chosen.hops, line, {
        ...flags,
        confirmed: flags.yes ? 'all' : confirmed,
        told: confirmed,
        changedStates: step?.scope.changedStates,
      });
    },
  };
}
