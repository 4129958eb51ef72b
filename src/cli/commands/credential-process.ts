import { credentialProcessOutput } from '../../clouds/aws/credential-process.js';
import { keysOfUserProfile } from '../../clouds/aws/user-profiles.js';
import { TfauthError } from '../../errors.js';
import { signInOf } from '../../resolver/definition.js';
import { outerIn } from '../../run/environment/outer.js';
import { canAsk } from '../../terminal/presence.js';
import { print } from '../../terminal/streams.js';
import { posixWord } from '../../text/quote.js';
import { chooseName } from '../choose.js';
import { type Command, declareCommand, planOf } from '../command.js';
import type { Context } from '../context.js';
import { discoverFor } from '../discover-wanted.js';
import { changedSince, helperCredentials } from '../helper-credentials.js';
import { IDENTITY_FLAG, type IdentityOptions } from '../parse/flags.js';
import { leaveOuterRun, startSession } from '../start.js';

interface Flags extends IdentityOptions {
  run?: string;
  signIn?: string;
  /** The profile is one that `aws-config` wrote. */
  awsConfig?: boolean;
  held?: string;
  userProfile?: string;
}

/** For the profile that goes with plain keys. It reads no configuration, and signs nobody in. */
async function printHeldKeys(definition: string, name: string | undefined, { inherited }: Context): Promise<void> {
  const credentials = await outerIn(inherited)?.credentialsOf(definition);
  if (credentials?.type === 'aws') return print(credentialProcessOutput(credentials, credentials.expiresAt));
  throw new TfauthError('sign-in', `the keys of ${name} have expired, or are no longer in the variables`, {
    hint: 'Run tfauth env again, or use tfauth exec without --static.',
  });
}

function printUserKeys(profile: string, context: Context): void {
  leaveOuterRun(context);
  const keys = keysOfUserProfile(process.env, profile);
  if (!keys)
    throw new TfauthError('config', `your AWS profile ${profile} no longer has keys`, {
      hint: 'Run tfauth env again.',
    });
  print(credentialProcessOutput(keys, undefined));
}

async function printCredentials(flags: Flags, context: Context): Promise<void> {
  const { identity, run, signIn, awsConfig, held, userProfile } = flags;
  if (held) return printHeldKeys(held, identity?.[0], context);
  if (userProfile) return printUserKeys(userProfile, context);
  // A run's own profiles pass --run, and boot/start.ts answers them. Such a call gets here only if the run did not answer.
  if (run) {
    throw new TfauthError('sign-in', 'the tfauth run that wrote this AWS profile has ended, or lacks the identity', {
      hint: 'Start the command again with tfauth exec.',
    });
  }
  const started = await startSession(context);
  // An editor asks for credentials by itself, shows none of our output, and would wait for as long as a sign-in may take.
  const interaction = awsConfig && !canAsk(started.env) ? 'never' : 'if-present';
  const [typed] = identity ?? [];
  const session = typed ? await discoverFor(started, typed, interaction) : started;
  const name = await chooseName(session, typed);
  if (signIn && signIn !== signInOf(session.config, name))
    throw changedSince(name, awsConfig ? 'tfauth aws-config --write' : `tfauth env -i ${posixWord(name)} --refreshing`);
  const { credentials, expiry } = await helperCredentials(session, name, { interaction }, context);
  if (credentials.type !== 'aws')
    throw new TfauthError('usage', `${name} is not an AWS identity`, { hint: 'Use tfauth exec for other clouds.' });
  print(credentialProcessOutput(credentials, expiry));
}

export const command: Command = declareCommand<Flags>({
  name: 'credential-process',
  description: "print credentials for an AWS profile's credential_process",
  flags: {
    identity: IDENTITY_FLAG,
    run: { value: '<folder>', hidden: true },
    signIn: { value: '<digest>', hidden: true },
    awsConfig: { hidden: true },
    held: { value: '<digest>', hidden: true },
    userProfile: { value: '<name>', hidden: true },
  },
  examples: ['In ~/.aws/config:  credential_process = tfauth credential-process -i dev --chdir /path/to/project'],
  stepIdentity: { ahead: 'sign-in' },
  plan: planOf(printCredentials),
});
