import { readFileSync } from 'node:fs';
import { type Command, Option } from 'commander';
import { CLOUDS } from '../../clouds/index.js';
import { TfauthError } from '../../errors.js';
import type { Hop } from '../../resolver/chain.js';
import { exportedVariables } from '../../run/environment/exports.js';
import {
  assignmentsOf,
  canUnset,
  FORMAT_NAMES,
  type FormatName,
  formatFailure,
  formatVariables,
} from '../../run/environment/formats.js';
import { exportToGithub, githubEnvFile } from '../../run/environment/github-env.js';
import { replacingEarlier } from '../../run/environment/undo.js';
import type { Variables } from '../../system/environment.js';
import { environmentWith, unsetting } from '../../system/environment.js';
import { isFile } from '../../system/files.js';
import { isTerminal, print, STDOUT } from '../../terminal/streams.js';
import { chooseIdentities, isSwitchedOff } from '../choose.js';
import { addExamples, addFormat, addIdentityAction, type IdentityOptions, regionArgument } from '../options.js';
import { currentLog, globalOptions, inherited, startSession } from '../start.js';

interface Flags extends IdentityOptions {
  format: FormatName;
  login?: boolean;
  refreshing?: boolean;
  region?: string;
  unset?: boolean;
}

let chosen: Hop[] | undefined;

async function changesFor(command: Command, flags: Flags): Promise<Variables> {
  if (flags.unset) return replacingEarlier(inherited, {});
  if (isSwitchedOff(flags.identity)) return {};
  const started = await startSession(globalOptions(command));
  const interaction = flags.login ? 'asked' : 'never';
  const { session, hops } = await chooseIdentities(started, flags.identity, { interaction });
  chosen = hops;
  const undeletable = canUnset(flags.format) ? {} : inherited;
  return replacingEarlier(inherited, await exportedVariables(session, chosen, { ...flags, interaction, undeletable }));
}

/** `eval` of no output succeeds, and would leave the shell as whoever it was before. */
function printFailure(format: FormatName, status: number): void {
  if (status === 0 || !canUnset(format) || isTerminal(STDOUT)) return;
  const undone = environmentWith(inherited, replacingEarlier(inherited, {}));
  const clouds = chosen ? chosen.flatMap(({ yields }) => CLOUDS[yields] ?? []) : Object.values(CLOUDS);
  const cleared = clouds.flatMap((cloud) => cloud.competing(undone)).filter((name) => undone[name] !== undefined);
  print(formatFailure(format, replacingEarlier(inherited, unsetting(cleared)), status));
}

function isCalledFromFish(): boolean {
  if (process.platform !== 'linux') return /fish$/.test(inherited.SHELL ?? '') && !inherited.DIRENV_IN_ENVRC;
  const path = `/proc/${process.ppid}/comm`;
  return isFile(path) && readFileSync(path, 'utf8') === 'fish\n';
}

async function printVariables(flags: Flags, command: Command): Promise<void> {
  if (flags.unset && flags.identity)
    throw new TfauthError('usage', '--unset takes no identity', { hint: 'Drop the name.' });
  if (command.getOptionValueSource('format') === 'default' && isCalledFromFish()) {
    currentLog().warn('this output is for bash; in fish, run: tfauth env --format fish | source');
  }
  if (flags.format !== 'github')
    return print(formatVariables(flags.format, await changesFor(command, flags), inherited));
  const file = githubEnvFile(inherited);
  exportToGithub(file, assignmentsOf(await changesFor(command, flags), inherited));
}

export function define(command: Command): void {
  addFormat(addIdentityAction(command, printVariables, true), FORMAT_NAMES)
    .description("print an identity's credentials as environment variables")
    .option('--login', 'sign in if that takes a person')
    .option('--refreshing', 'in place of AWS keys, point at a profile that renews')
    .option('--region <region>', 'work in this region', regionArgument)
    .addOption(
      new Option('--unset', 'take back what an earlier env has set').conflicts([
        'identity',
        'login',
        'refreshing',
        'region',
      ]),
    );
  // A mistyped flag fails before the action is reached.
  command.parent?.hook('preSubcommand', (_, called) => {
    if (called === command) process.once('exit', (status) => printFailure(command.opts<Flags>().format, status));
  });
  addExamples(
    command,
    'eval "$(tfauth env -i dev)"',
    'eval "$(tfauth env --unset)"',
    'tfauth env -i dev --format fish | source',
    'tfauth env -i deploy --format github --refreshing',
  );
}
