import { type Command, Option } from 'commander';
import { exportedVariables } from '../../run/exports.js';
import { assignmentsOf, canUnset, FORMAT_NAMES, type FormatName, formatVariables } from '../../run/formats.js';
import { exportToGithub, githubEnvFile } from '../../run/github-env.js';
import { undoChanges, withUndoRecord } from '../../run/undo.js';
import type { Variables } from '../../system/environment.js';
import { print } from '../../terminal/streams.js';
import { chooseIdentities, isSwitchedOff } from '../choose.js';
import { addExamples, type IdentityOptions, identityOption, regionArgument } from '../options.js';
import { globalOptions, inherited, startSession } from '../start.js';

interface Flags extends IdentityOptions {
  format: FormatName;
  login?: boolean;
  refreshing?: boolean;
  region?: string;
}

async function changesFor(command: Command, flags: Flags): Promise<Variables> {
  if (isSwitchedOff(flags.identity)) return {};
  const session = await startSession(globalOptions(command));
  const interaction = flags.login ? 'asked' : 'never';
  const hops = await chooseIdentities(session, flags.identity, { interaction });
  const undeletable = canUnset(flags.format) ? {} : inherited;
  const variables = await exportedVariables(session, hops, { ...flags, interaction, undeletable });
  return { ...undoChanges(inherited), ...withUndoRecord(session.env, variables) };
}

export function define(command: Command): void {
  command
    .description("print an identity's credentials as environment variables")
    .addOption(identityOption(true))
    .addOption(new Option('-f, --format <format>', 'how to write them').choices(FORMAT_NAMES).default('bash'))
    .option('--login', 'sign in if that takes a person')
    .option('--refreshing', 'in place of AWS keys, point at a profile that renews')
    .option('--region <region>', 'work in this region', regionArgument)
    .action(async (flags: Flags) => {
      if (flags.format !== 'github')
        return print(formatVariables(flags.format, await changesFor(command, flags), inherited));
      const file = githubEnvFile(inherited);
      exportToGithub(file, assignmentsOf(await changesFor(command, flags), inherited));
    });
  addExamples(
    command,
    'eval "$(tfauth env -i dev)"',
    'tfauth env -i dev --format fish | source',
    'tfauth env -i deploy --format github --refreshing',
  );
}
