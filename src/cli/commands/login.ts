import { namesOf } from '../../config/entries.js';
import { isMap } from '../../config/value.js';
import { summaryOf, TfauthError } from '../../errors.js';
import { provisionAll } from '../../integrations/provision.js';
import { jsonOf } from '../../network/reply.js';
import { type Hop, hopsOf, labelOf } from '../../resolver/chain.js';
import { discover } from '../../resolver/discovery/discover.js';
import { login } from '../../resolver/login.js';
import { resolve } from '../../resolver/resolve.js';
import type { Session } from '../../resolver/session.js';
import { ownVariable } from '../../system/paths.js';
import { print } from '../../terminal/streams.js';
import { chooseIdentity, chooseProvider, isSwitchedOff, namesProvider } from '../choose.js';
import { type Command, declareCommand, planOf } from '../command.js';
import type { Context } from '../context.js';
import { IDENTITY_ARGUMENT, IDENTITY_FLAG, type IdentityOptions, providerFlag } from '../parse/flags.js';
import { InvalidValue } from '../parse/syntax.js';
import { startSession } from '../start.js';
import { formatSummary, summarize } from '../summary.js';

interface Flags extends IdentityOptions {
  provider?: string;
  force?: boolean;
  device?: boolean;
  noBrowser?: boolean;
  /** As a resource. */
  scope?: string;
  claims?: string;
}

function readScope(text: string): string {
  if (!/^[\w:./-]+$/.test(text)) throw new InvalidValue('Write one scope, such as https://vault.azure.net/.default.');
  return text.replace(/\/(?:\.default|user_impersonation)$/, '');
}

/** Azure's errors show a challenge as JSON or in base64. */
function readClaims(text: string): string {
  const claims = jsonOf(text) ?? jsonOf(Buffer.from(text, 'base64'));
  if (!isMap(claims)) throw new InvalidValue('Give the claims challenge as JSON, or in base64.');
  return JSON.stringify(claims);
}

/** A new sign-in for what conditional access has asked. Its refresh token then serves every resource. */
async function meetChallenge(session: Session, hop: Hop, { scope: resource, claims }: Flags): Promise<void> {
  if (hop.yields !== 'azure')
    throw new TfauthError('usage', `--scope and --claims are for Azure, and ${hop.name} is not`, {
      hint: 'Drop them.',
    });
  await resolve(session, hop, { interaction: 'asked', strict: true, force: true, resource, claims });
}

async function chooseTarget(session: Session, { identity, provider }: Flags): Promise<{ session: Session; hop: Hop }> {
  const { config, written } = session;
  const providers = namesOf(config, 'providers');
  // With no identity written down there is only the provider to mean.
  const bare = !identity && !ownVariable(config.env, 'IDENTITY') && namesOf(written, 'identities').length === 0;
  const [typed = ''] = identity ?? [];
  const name =
    provider ??
    (namesProvider(session, typed) ? typed : undefined) ??
    (bare && providers.length === 1 ? providers[0] : undefined);
  if (name === undefined) return chooseIdentity(session, identity, { interaction: 'asked' });
  return { session, hop: await chooseProvider(session, name) };
}

/** Assignments change between sign-ins, so each new one lists them again, as does a login to the provider itself. */
async function refreshDiscovery(session: Session, hop: Hop, signedIn: boolean): Promise<Session> {
  const [root] = hopsOf(hop);
  const discovery = session.discoveries.find(({ provider }) => root && labelOf(provider) === labelOf(root));
  if (!discovery || (discovery.identities && !signedIn && hop !== root)) return session;
  return discover(session, discovery, 'asked').catch((error) => {
    if (hop === root) throw error;
    session.log.warn(`could not discover identities: ${summaryOf(error)}`);
    return session;
  });
}

async function signIn(flags: Flags, context: Context): Promise<void> {
  const { identity, provider, force = false } = flags;
  if (!provider && isSwitchedOff(identity, context)) return;
  if (provider && identity)
    throw new TfauthError('usage', 'a name cannot be combined with --provider', { hint: 'Give one of them.' });
  const signInBy = { device: flags.device, noBrowser: Boolean(flags.noBrowser) };
  // In another project, the sign-in that is wanted is the one that its commands will use.
  const started = await startSession(context, { aboutShell: { isNamed: true } });
  const { session, hop } = await chooseTarget({ ...started, signInBy }, flags);
  const challenged = Boolean(flags.scope ?? flags.claims);
  if (challenged) await meetChallenge(session, hop, flags);
  const { status, signedIn } = await login(session, hop, force && !challenged);
  print(formatSummary(summarize(session, hop, status), hop));
  const { issued } = status;
  if (issued?.credentials.caveat) session.log.warn(`${hop.name}: ${issued.credentials.caveat}`);
  await provisionAll(await refreshDiscovery(session, hop, signedIn), hop, !signedIn);
}

export const command: Command = declareCommand<Flags>({
  name: 'login',
  description: 'sign in, unless already signed in',
  arguments: [IDENTITY_ARGUMENT],
  flags: {
    identity: IDENTITY_FLAG,
    provider: providerFlag('sign in to a provider, without an identity'),
    force: { help: 'sign in anew' },
    device: { help: 'sign in with a code, on any device' },
    noBrowser: { help: 'print the address, and open no browser' },
    scope: { value: '<scope>', help: 'Azure: sign in anew for this resource', read: readScope },
    claims: { value: '<challenge>', help: 'Azure: sign in anew, and meet this claims challenge', read: readClaims },
  },
  examples: ['tfauth login -i prod-admin', 'tfauth login --provider sso --force'],
  stepIdentity: { unless: ['provider'], ahead: 'sign-in' },
  plan: planOf(signIn),
});
