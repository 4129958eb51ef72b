import { readFileSync } from 'node:fs';
import { CLOUDS } from '../../clouds/index.js';
import { EXIT_CODES, TfauthError } from '../../errors.js';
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
import { type Command, declareCommand, planOf } from '../command.js';
import type { Context } from '../context.js';
import {
  FIRST_IDENTITY_ARGUMENT,
  formatFlag,
  IDENTITIES_FLAG,
  type IdentityOptions,
  regionFlag,
} from '../parse/flags.js';
import { currentLog, startSession } from '../start.js';

interface Flags extends IdentityOptions {
  format: FormatName;
  login?: boolean;
  refreshing?: boolean;
  region?: string;
  unset?: boolean;
}

/** `onChosen` is told the identities before anything can go wrong with their credentials. */
async function changesFor(flags: Flags, context: Context, onChosen: (hops: Hop[]) => void): Promise<Variables> {
  const { inherited } = context;
  if (flags.unset) return replacingEarlier(inherited, {});
  if (isSwitchedOff(flags.identity, context)) return {};
  const interaction = flags.login ? 'asked' : 'never';
  const { session, hops } = await chooseIdentities(await startSession(context), flags.identity, { interaction });
  onChosen(hops);
  const undeletable = canUnset(flags.format) ? {} : inherited;
  const { variables, notes } = await exportedVariables(session, hops, { ...flags, interaction, undeletable });
  return replacingEarlier(inherited, variables, notes);
}

/** `eval` of no output succeeds, and would leave the shell as whoever it was before. */
function printFailure(format: FormatName, { inherited }: Context, status: number, chosen?: Hop[]): void {
  if (status === 0 || !canUnset(format) || isTerminal(STDOUT)) return;
  const undone = environmentWith(inherited, replacingEarlier(inherited, {}));
  const clouds = chosen ? chosen.flatMap(({ yields }) => CLOUDS[yields] ?? []) : Object.values(CLOUDS);
  const cleared = clouds.flatMap((cloud) => cloud.competing(undone)).filter((name) => undone[name] !== undefined);
  print(formatFailure(format, replacingEarlier(inherited, unsetting(cleared)), status));
}

function isCalledFromFish({ inherited }: Context): boolean {
  if (process.platform !== 'linux') return /fish$/.test(inherited.SHELL ?? '') && !inherited.DIRENV_IN_ENVRC;
  const path = `/proc/${process.ppid}/comm`;
  return isFile(path) && readFileSync(path, 'utf8') === 'fish\n';
}

async function writeVariables(
  format: FormatName,
  { inherited }: Context,
  changes: () => Promise<Variables>,
): Promise<void> {
  if (format !== 'github') return print(formatVariables(format, await changes(), inherited));
  const file = githubEnvFile(inherited);
  exportToGithub(file, assignmentsOf(await changes(), inherited));
}

async function printVariables(flags: Flags, context: Context, given: ReadonlySet<string>): Promise<void> {
  let chosen: Hop[] | undefined;
  const noteChosen = (hops: Hop[]): void => {
    chosen = hops;
  };
  // Leaving a prompt ends the process without an error, so it is the exit that is watched.
  const onExit = (status: number): void => printFailure(flags.format, context, status, chosen);
  process.once('exit', onExit);
  if (flags.unset && flags.identity)
    throw new TfauthError('usage', '--unset takes no identity', { hint: 'Drop the name.' });
  if (!given.has('format') && !context.step && isCalledFromFish(context))
    currentLog().warn('this output is for bash; in fish, run: tfauth env --format fish | source');
  await writeVariables(flags.format, context, () => changesFor(flags, context, noteChosen));
  process.off('exit', onExit);
}

export const command: Command = declareCommand<Flags>({
  name: 'env',
  description: "print an identity's credentials as environment variables",
  arguments: [FIRST_IDENTITY_ARGUMENT],
  flags: {
    identity: IDENTITIES_FLAG,
    format: formatFlag(FORMAT_NAMES),
    login: { help: 'sign in if that takes a person' },
    refreshing: { help: 'in place of AWS keys, point at a profile that renews' },
    region: regionFlag('work in this region'),
    unset: { help: 'take back what an earlier env has set', conflicts: ['identity', 'login', 'refreshing', 'region'] },
  },
  examples: [
    'eval "$(tfauth env -i dev)"',
    'eval "$(tfauth env --unset)"',
    'tfauth env -i dev --format fish | source',
    'tfauth env -i deploy --format github --refreshing',
  ],
  stepIdentity: { unless: ['unset'], ahead: 'sign-in' },
  onUsageError: ({ format }, context) => printFailure(format, context, EXIT_CODES.usage),
  plan: planOf(printVariables),
});
