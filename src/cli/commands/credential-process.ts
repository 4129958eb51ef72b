import { type Command, Option } from 'commander';
import { credentialProcessOutput } from '../../clouds/aws/credential-process.js';
import { TfauthError } from '../../errors.js';
import { signInOf } from '../../resolver/chain.js';
import { print } from '../../terminal/streams.js';
import { posixWord } from '../../text/quote.js';
import { chooseName } from '../choose.js';
import { changedSince, helperCredentials } from '../helper-credentials.js';
import { addExamples, type IdentityOptions, identityOption } from '../options.js';
import { globalOptions, startSession } from '../start.js';

export function define(command: Command): void {
  command
    .description("print credentials for an AWS profile's credential_process")
    .addOption(identityOption())
    // Generated profiles pass it. entry.ts answers those itself, so reaching here means that the run could not.
    .addOption(new Option('--run <folder>').hideHelp())
    .addOption(new Option('--sign-in <digest>').hideHelp())
    .action(async ({ identity, run, signIn }: IdentityOptions & { run?: string; signIn?: string }) => {
      if (run) {
        throw new TfauthError(
          'sign-in',
          'the tfauth run that wrote this AWS profile has ended, or lacks the identity',
          {
            hint: 'Start the command again with tfauth exec.',
          },
        );
      }
      const session = await startSession(globalOptions(command));
      const name = await chooseName(session, identity?.[0]);
      if (signIn && signIn !== signInOf(session.config, name))
        throw changedSince(name, `tfauth env -i ${posixWord(name)} --refreshing`);
      const { credentials, expiry } = await helperCredentials(session, name, { interaction: 'if-present' });
      if (credentials.type !== 'aws') {
        throw new TfauthError('usage', `${name} is not an AWS identity`, { hint: 'Use tfauth exec for other clouds.' });
      }
      print(credentialProcessOutput(credentials, expiry));
    });
  addExamples(
    command,
    'In ~/.aws/config:  credential_process = tfauth credential-process -i dev --chdir /path/to/project',
  );
}
