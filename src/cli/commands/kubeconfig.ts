import type { Command } from 'commander';
import { provisionCluster } from '../../integrations/kubeconfig.js';
import { print } from '../../terminal/streams.js';
import { chooseIntegrations } from '../choose-integrations.js';
import { addExamples, type IdentityOptions, identityOption } from '../options.js';
import { globalOptions, startSession } from '../start.js';

export function define(command: Command): void {
  command
    .description("write a cluster's context to a kubeconfig, and print that file's path")
    .argument('[integration]', "a cluster integration; without it, all of the identity's")
    .addOption(identityOption())
    .action(async (integration: string | undefined, { identity }: IdentityOptions) => {
      const started = await startSession(globalOptions(command));
      const { session, integrations } = await chooseIntegrations(started, 'cluster', integration, identity);
      const paths = new Set<string>();
      for (const configured of integrations) {
        const { path, context } = await provisionCluster(session, configured, { interaction: 'if-present' });
        session.log.info(`${configured.name}: wrote the context ${context}`);
        paths.add(path);
      }
      for (const path of paths) print(path);
    });
  addExamples(command, 'tfauth kubeconfig dev/eks', 'export KUBECONFIG="$(tfauth kubeconfig -i dev)"');
}
