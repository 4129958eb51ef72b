import { reportOf } from '../errors.js';
import type { Hop } from '../resolver/chain.js';
import type { Session } from '../resolver/session.js';
import { removeRegistry } from './docker-config.js';
import { integrationsOf, loadIntegration } from './entries.js';
import type { ProvisionRecord } from './records.js';
import { provisionRegistry } from './registries.js';

/** What `login` does after signing in. A failure warns, since the identity is usable without. */
export async function provisionAll(session: Session, hop: Hop, useCached: boolean): Promise<void> {
  const request = { interaction: 'never', useCached } as const;
  for (const name of await integrationsOf(session, hop)) {
    try {
      const integration = await loadIntegration(session, name);
      if (!integration.automatic) continue;
      if (integration.plugin.registry) {
        session.log.info(`${name}: Docker signs in to ${await provisionRegistry(session, integration, request)}`);
      } else {
        const { path, context } = await (await import('./kubeconfig.js')).provisionCluster(
          session,
          integration,
          request,
        );
        session.log.info(`${name}: the context ${context} is in ${path}`);
      }
    } catch (error) {
      session.log.warn(`integration ${name} was not set up: ${reportOf(error)}`);
    }
  }
}

export async function unprovision({ env }: Session, record: ProvisionRecord): Promise<void> {
  if (record.type === 'registry') await removeRegistry(record, env);
  else await (await import('./kubeconfig.js')).removeCluster(record, env);
}
