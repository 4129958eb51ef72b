import { isTfauthError, summaryOf } from '../errors.js';
import type { Hop } from '../resolver/chain.js';
import type { Session } from '../session.js';
import { removeRegistry } from './docker-config.js';
import { bindingOf, integrationsOf } from './entries.js';
import type { Provisioned } from './records.js';
import { provisionRegistry } from './registries.js';

/** What `login` does after signing in. A failure warns, since the identity is usable without. */
export async function provisionAll(session: Session, hop: Hop, trusting: boolean): Promise<void> {
  const request = { interaction: 'never', trusting } as const;
  for (const name of integrationsOf(session, hop)) {
    try {
      const binding = await bindingOf(session, name);
      if (!binding.automatic) continue;
      if (binding.plugin.registry) {
        session.log.info(`${name}: Docker signs in to ${await provisionRegistry(session, binding, request)}`);
      } else {
        const { path, context } = await (await import('./kubeconfig.js')).provisionCluster(session, binding, request);
        session.log.info(`${name}: the context ${context} is in ${path}`);
      }
    } catch (error) {
      const hint = isTfauthError(error) && error.hint ? `\n  ${error.hint}` : '';
      session.log.warn(`integration ${name} was not set up: ${summaryOf(error)}${hint}`);
    }
  }
}

export async function unprovision({ env }: Session, record: Provisioned): Promise<void> {
  if (record.type === 'registry') await removeRegistry(record, env);
  else await (await import('./kubeconfig.js')).removeCluster(record, env);
}
