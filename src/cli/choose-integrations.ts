import { findName } from '../config/choice.js';
import { fieldOf } from '../config/entries.js';
import { TfauthError } from '../errors.js';
import { type ConfiguredIntegration, integrationsOf, loadIntegration } from '../integrations/entries.js';
import type { Session } from '../resolver/session.js';
import { chooseIdentity } from './choose.js';
import { discoverFor } from './discover-wanted.js';

export interface ChosenIntegrations {
  session: Session;
  integrations: ConfiguredIntegration[];
}

/** The named integration, or else all of an identity's that have this role. */
export async function chooseIntegrations(
  given: Session,
  role: 'registry' | 'cluster',
  typed: string | undefined,
  identity: string[] | undefined,
): Promise<ChosenIntegrations> {
  if (typed !== undefined) {
    if (identity)
      throw new TfauthError('usage', 'an integration names its own identity', { hint: 'Drop -i, or the integration.' });
    const name = findName(given.config, 'integrations', typed);
    const via = fieldOf(given.config, { section: 'integrations', name }, 'via', 'identity');
    const session = via ? await discoverFor(given, via, 'if-present') : given;
    const configured = await loadIntegration(session, name);
    if (configured.plugin[role]) return { session, integrations: [configured] };
    throw new TfauthError('usage', `${configured.name} is of kind ${configured.plugin.kind}, which is not a ${role}`, {
      hint: `Use tfauth ${role === 'cluster' ? 'ecr-login' : 'kubeconfig'}.`,
    });
  }
  const { session, hop } = await chooseIdentity(given, identity, { interaction: 'if-present' });
  const names = await integrationsOf(session, hop, role);
  if (names.length > 0)
    return { session, integrations: await Promise.all(names.map((name) => loadIntegration(session, name))) };
  throw new TfauthError('config', `${hop.name} has no ${role} integration`, {
    hint: 'Add one under auth.integrations.',
  });
}
