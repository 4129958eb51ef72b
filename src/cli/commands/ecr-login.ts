import { type Command, InvalidArgumentError } from 'commander';
import { TfauthError } from '../../errors.js';
import type { ConfiguredIntegration } from '../../integrations/entries.js';
import { ecr } from '../../integrations/kinds/ecr.js';
import { ecrPublic } from '../../integrations/kinds/ecr-public.js';
import { provisionRegistry } from '../../integrations/registries.js';
import type { Session } from '../../resolver/session.js';
import { print } from '../../terminal/streams.js';
import { chooseIdentity } from '../choose.js';
import { type ChosenIntegrations, chooseIntegrations } from '../choose-integrations.js';
import { addExamples, type IdentityOptions, identityOption } from '../options.js';
import { globalOptions, startSession } from '../start.js';

type Registry = Omit<ConfiguredIntegration, 'hop' | 'automatic'>;

interface Flags extends IdentityOptions {
  registry?: Registry[];
  static?: boolean;
}

function registryArgument(text: string, earlier: Registry[] = []): Registry[] {
  const name = text.replace(/^https:\/\//, '').replace(/\/.*/, '');
  if (name === 'public.ecr.aws') return [...earlier, { name, plugin: ecrPublic, settings: {} }];
  const [, account_id, region] = /^(\d{12})\.dkr\.ecr\.([a-z\d-]+)\.amazonaws\.(?:com|com\.cn|eu)$/.exec(name) ?? [];
  if (region) return [...earlier, { name, plugin: ecr, settings: { registry: { account_id, region } } }];
  throw new InvalidArgumentError('Write a registry such as 123456789012.dkr.ecr.us-east-1.amazonaws.com.');
}

async function integrationsFor(
  started: Session,
  integration: string | undefined,
  { identity, registry }: Flags,
): Promise<ChosenIntegrations> {
  if (!registry) return chooseIntegrations(started, 'registry', integration, identity);
  if (integration)
    throw new TfauthError('usage', 'an integration names its own registry', {
      hint: 'Drop --registry, or the integration.',
    });
  const { session, hop } = await chooseIdentity(started, identity, { interaction: 'if-present' });
  if (hop.yields !== 'aws')
    throw new TfauthError('usage', `${hop.name} is not an AWS identity`, { hint: 'Name one with -i.' });
  return { session, integrations: registry.map((target) => ({ ...target, hop, automatic: false })) };
}

export function define(command: Command): void {
  command
    .description('let Docker sign in to container registries, in any of the clouds')
    .argument('[integration]', "a registry integration; without it, all of the identity's")
    .addOption(identityOption())
    .option('-r, --registry <url>', 'an ECR registry that has no integration (repeat for several)', registryArgument)
    .option('--static', 'write a password, for tools that cannot run a helper')
    .action(async (integration: string | undefined, flags: Flags) => {
      const started = await startSession(globalOptions(command));
      const { session, integrations } = await integrationsFor(started, integration, flags);
      for (const configured of integrations) {
        print(await provisionRegistry(session, configured, { interaction: 'if-present', static: flags.static }));
      }
    });
  addExamples(
    command,
    'tfauth ecr-login dev/ecr',
    'tfauth ecr-login -i dev -r 123456789012.dkr.ecr.us-east-1.amazonaws.com',
  );
}
