import { type Command, Option } from 'commander';
import { findName } from '../../config/choice.js';
import { namesOf } from '../../config/entries.js';
import { summaryOf } from '../../errors.js';
import { provisionAll } from '../../integrations/provision.js';
import { chainOf, type Hop, hopsOf, labelOf } from '../../resolver/chain.js';
import { discover } from '../../resolver/discovery/discover.js';
import { login } from '../../resolver/login.js';
import type { Session } from '../../resolver/session.js';
import { ownVariable } from '../../system/paths.js';
import { print } from '../../terminal/streams.js';
import { chooseIdentity, isSwitchedOff } from '../choose.js';
import { addExamples, type IdentityOptions, identityOption } from '../options.js';
import { globalOptions, startSession } from '../start.js';
import { formatSummary, summarize } from '../summary.js';

interface Flags extends IdentityOptions {
  provider?: string;
  force?: boolean;
}

function chooseTarget(session: Session, { identity, provider }: Flags): Promise<Hop> {
  const { config, written } = session;
  const providers = namesOf(config, 'providers');
  // With no identity written down there is only the provider to mean.
  const bare = !identity && !ownVariable(config.env, 'IDENTITY') && namesOf(written, 'identities').length === 0;
  const name = provider ?? (bare && providers.length === 1 ? providers[0] : undefined);
  if (name === undefined) return chooseIdentity(session, identity, { interaction: 'asked' });
  return chainOf(session, { section: 'providers', name: findName(config, 'providers', name) });
}

/** Assignments change between sign-ins, so each new one lists them again. */
async function refreshDiscovery(session: Session, hop: Hop, signedIn: boolean): Promise<void> {
  const [root] = hopsOf(hop);
  const discovery = session.discoveries.find(({ provider }) => root && labelOf(provider) === labelOf(root));
  if (!discovery || (discovery.identities && !signedIn)) return;
  await discover(session, discovery, 'asked').catch((error) => {
    if (hop === root) throw error;
    session.log.warn(`could not discover identities: ${summaryOf(error)}`);
  });
}

export function define(command: Command): void {
  command
    .description('sign in, unless already signed in')
    .addOption(identityOption())
    .addOption(new Option('-p, --provider <name>', 'sign in to a provider, without an identity').conflicts('identity'))
    .option('--force', 'sign in anew')
    .action(async (flags: Flags) => {
      const { identity, provider, force = false } = flags;
      if (!provider && isSwitchedOff(identity)) return;
      const session = await startSession(globalOptions(command));
      const hop = await chooseTarget(session, flags);
      const { status, signedIn } = await login(session, hop, force);
      print(formatSummary(summarize(session, hop, status), hop));
      const { issued } = status;
      if (issued?.credentials.caveat) session.log.warn(`${hop.name}: ${issued.credentials.caveat}`);
      await refreshDiscovery(session, hop, signedIn);
      await provisionAll(session, hop, !signedIn);
    });
  addExamples(command, 'tfauth login -i prod-admin', 'tfauth login --provider sso --force');
}
