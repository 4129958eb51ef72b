import { provisionCluster } from '../../integrations/kubeconfig.js';
import { print } from '../../terminal/streams.js';
import { chooseIntegrations } from '../choose-integrations.js';
import { type Command, declareCommand, planOf } from '../command.js';
import type { Context } from '../context.js';
import { IDENTITY_FLAG, type IdentityOptions } from '../parse/flags.js';
import { startSession } from '../start.js';

interface Flags extends IdentityOptions {
  integration?: string;
}

async function writeContexts({ integration, identity }: Flags, context: Context): Promise<void> {
  const started = await startSession(context);
  const { session, integrations } = await chooseIntegrations(started, 'cluster', integration, identity);
  const paths = new Set<string>();
  for (const configured of integrations) {
    const written = await provisionCluster(session, configured, { interaction: 'if-present' });
    session.log.info(`${configured.name}: wrote the context ${written.context}`);
    paths.add(written.path);
  }
  for (const path of paths) print(path);
}

export const command: Command = declareCommand<Flags>({
  name: 'kubeconfig',
  description: "write a cluster's context to a kubeconfig, and print that file's path",
  arguments: [{ name: 'integration', help: "a cluster integration; without it, all of the identity's" }],
  flags: { identity: IDENTITY_FLAG },
  examples: ['tfauth kubeconfig dev/eks', 'export KUBECONFIG="$(tfauth kubeconfig -i dev)"'],
  stepIdentity: { unless: ['integration'], ahead: 'sign-in' },
  plan: planOf(writeContexts),
});
