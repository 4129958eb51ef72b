import { resolve as absolute } from 'node:path';
import { chooseWithoutAsking } from './config/choice.js';
import { namesOf } from './config/entries.js';
import { readConfig } from './config/load.js';
import type { Credentials } from './credentials.js';
import { TfauthError } from './errors.js';
import type { Plugin } from './plugin.js';
import { chainOf, type Hop } from './resolver/chain.js';
import { type IssuedCredentials, reportedExpiry } from './resolver/expiry.js';
import { createLease, type Lease } from './resolver/lease/lease.js';
import { builtInPlugins, withKinds } from './resolver/registry.js';
import { resolve } from './resolver/resolve.js';
import { openSession, type Session } from './resolver/session.js';
import type { Environment } from './system/environment.js';
import { environmentWith } from './system/environment.js';

export type { Credentials } from './credentials.js';
export { TfauthError } from './errors.js';
export { type Context, definePlugin, type Plugin } from './plugin.js';

export interface LoadOptions {
  /** Where the search for configuration files starts. */
  cwd?: string;
  /** As `--config`. */
  file?: string;
  profiles?: string[];
  env?: Environment;
  /** Kinds to add to the built-in ones. */
  plugins?: { providers?: Plugin[]; identities?: Plugin[] };
}

export interface Config {
  readonly identities: readonly string[];
}

export interface CredentialOptions {
  /** Whether a browser may open, or a question be asked, when a sign-in is needed. */
  interactive?: boolean;
}

/** What an AWS SDK client takes as `credentials`. */
export type AwsCredentialProvider = () => Promise<{
  accessKeyId: string;
  secretAccessKey: string;
  sessionToken?: string;
  expiration?: Date;
}>;

const sessions = new WeakMap<Config, Session>();

export async function loadConfig({
  cwd = '.',
  env = process.env,
  plugins = {},
  ...choice
}: LoadOptions = {}): Promise<Config> {
  const read = await readConfig({ ...choice, cwd: absolute(cwd), env: environmentWith(env) });
  const session = await openSession(read, withKinds(await builtInPlugins(), plugins));
  const config = { identities: namesOf(session.config, 'identities') };
  sessions.set(config, session);
  return config;
}

async function signIn(
  config: Config,
  identity: string | undefined,
  { interactive }: CredentialOptions,
): Promise<[Session, Hop, IssuedCredentials]> {
  const session = sessions.get(config);
  if (!session) throw new TfauthError('usage', 'that is not what loadConfig returned');
  const hop = await chainOf(session, { section: 'identities', name: chooseWithoutAsking(session.config, identity) });
  return [session, hop, await resolve(session, hop, { interaction: interactive ? 'asked' : 'never' })];
}

/** From the cache that the CLI uses, renewed if they are due. Without a name, the default identity's. */
export async function getCredentials(
  config: Config,
  identity?: string,
  options: CredentialOptions = {},
): Promise<Credentials> {
  const [, , { credentials }] = await signIn(config, identity, options);
  return credentials;
}

/** Renews for as long as the sign-in beneath it lasts. */
export function createAwsCredentialProvider(
  config: Config,
  identity?: string,
  options: CredentialOptions = {},
): AwsCredentialProvider {
  let lease: Promise<Lease> | undefined;
  return async () => {
    lease ??= signIn(config, identity, options).then(
      (signedIn) => createLease(...signedIn),
      (error) => {
        lease = undefined;
        throw error;
      },
    );
    const issued = await (await lease).current();
    if (issued.credentials.type !== 'aws')
      throw new TfauthError('usage', `${identity ?? 'the default'} is not an AWS identity`);
    const { accessKeyId, secretAccessKey, sessionToken } = issued.credentials;
    const expiry = reportedExpiry(issued);
    return {
      accessKeyId,
      secretAccessKey,
      sessionToken,
      expiration: expiry === undefined ? undefined : new Date(expiry),
    };
  };
}
