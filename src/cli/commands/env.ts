import { type Command, Option } from 'commander';
import type { Variables } from '../../clouds/cloud.js';
import { undoChanges, withNote } from '../../run/environment.js';
import { FORMAT_NAMES, type FormatName, formatVariables } from '../../run/formats.js';
import { admit, checkCompany } from '../../run/guests.js';
import { variablesFor } from '../../run/variables.js';
import { print } from '../../terminal/streams.js';
import { chooseIdentities, isSwitchedOff } from '../choose.js';
import { addExamples, type IdentityOptions, identityOption, regionArgument } from '../options.js';
import { globalOptions, inherited, startSession } from '../start.js';

interface Flags extends IdentityOptions {
  format: FormatName;
  login?: boolean;
  region?: string;
}

async function exported(command: Command, flags: Flags): Promise<Variables> {
  const session = await startSession(globalOptions(command));
  const hops = await chooseIdentities(session, flags.identity);
  checkCompany(hops, false);
  const guests = await admit(session, hops, { interaction: flags.login ? 'asked' : 'never' });
  const variables = variablesFor(session, guests, flags.region, (cloud, [holder], env) => cloud.fixed(holder, { env }));
  return { ...undoChanges(inherited), ...withNote(session.env, variables) };
}

export function define(command: Command): void {
  command
    .description("print an identity's credentials as environment variables")
    .addOption(identityOption(true))
    .addOption(new Option('-f, --format <format>', 'how to write them').choices(FORMAT_NAMES).default('bash'))
    .option('--login', 'sign in if that takes a person')
    .option('--region <region>', 'work in this region', regionArgument)
    .action(async (flags: Flags) => {
      print(formatVariables(flags.format, isSwitchedOff(flags.identity) ? {} : await exported(command, flags)));
    });
  addExamples(command, 'eval "$(tfauth env -i dev)"', 'tfauth env -i dev --format json');
}
