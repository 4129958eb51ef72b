import { type Command, InvalidArgumentError, Option } from 'commander';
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
import { addExamples, addIdentityAction, type IdentityOptions } from '../options.js';
import { globalOptions, startSession } from '../start.js';
import { formatSummary, summarize } from '../summary.js';

interface Flags extends IdentityOptions {
  provider?: string;
  force?: boolean;
  device?: boolean;
  browser: boolean;
  /** As a resource. */
  scope?: string;
  claims?: string;
}

function scopeArgument(text: string): string {
  if (!/^[\w:./-]+$/.test(text))
    throw new InvalidArgumentError('Write one scope, such as https://vault.azure.net/.default.');
  return text.replace(/\/(?:\.default|user_impersonation)$/, '');
}

/** Azure's errors show a challenge as JSON or in base64. */
function claimsArgument(text: string): string {
  const claims = jsonOf(text) ?? jsonOf(Buffer.from(text, 'base64'));
  if (!isMap(claims)) throw new InvalidArgumentError('Give the claims challenge as JSON, or in base64.');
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

/** Assignments change between sign-ins, so each new one lists them again. */
async function refreshDiscovery(session: Session, hop: Hop, signedIn: boolean): Promise<Session> {
  const [root] = hopsOf(hop);
  const discovery = session.discoveries.find(({ provider }) => root && labelOf(provider) === labelOf(root));
  if (!discovery || (discovery.identities && !signedIn)) return session;
  return discover(session, discovery, 'asked').catch((error) => {
    if (hop === root) throw error;
    session.log.warn(`could not discover identities: ${summaryOf(error)}`);
    return session;
  });
}

async function signIn(flags: Flags, command: Command): Promise<void> {
  const { identity, provider, force = false } = flags;
  if (!provider && isSwitchedOff(identity)) return;
  if (provider && identity)
    throw new TfauthError('usage', 'a name cannot be combined with --provider', { hint: 'Give one of them.' });
  const signInBy = { device: flags.device, noBrowser: !flags.browser };
  const { session, hop } = await chooseTarget({ ...(await startSession(globalOptions(command))), signInBy }, flags);
  const challenged = Boolean(flags.scope ?? flags.claims);
  if (challenged) await meetChallenge(session, hop, flags);
  const { status, signedIn } = await login(session, hop, force && !challenged);
  print(formatSummary(summarize(session, hop, status), hop));
  const { issued } = status;
  if (issued?.credentials.caveat) session.log.warn(`${hop.name}: ${issued.credentials.caveat}`);
  await provisionAll(await refreshDiscovery(session, hop, signedIn), hop, !signedIn);
}

export function define(command: Command): void {
  addIdentityAction(command, signIn)
    .description('sign in, unless already signed in')

    .addOption(new Option('-p, --provider <name>', 'sign in to a provider, without an identity').conflicts('identity'))
    .option('--force', 'sign in anew')
    .option('--device', 'sign in with a code, on any device')
    .option('--no-browser', 'print the address, and open no browser')
    .option('--scope <scope>', 'Azure: sign in anew for this resource', scopeArgument)
    .option('--claims <challenge>', 'Azure: sign in anew, and meet this claims challenge', claimsArgument);
  addExamples(command, 'tfauth login -i prod-admin', 'tfauth login --provider sso --force');
}
