import { TfauthError } from '../../errors.js';
import type { ConfiguredIntegration } from '../../integrations/entries.js';
import { ecr } from '../../integrations/kinds/ecr.js';
import { ecrPublic } from '../../integrations/kinds/ecr-public.js';
import { provisionRegistry } from '../../integrations/registries.js';
import type { Session } from '../../resolver/session.js';
import { print } from '../../terminal/streams.js';
import { chooseIdentity } from '../choose.js';
import { type ChosenIntegrations, chooseIntegrations } from '../choose-integrations.js';
import { type Command, declareCommand, planOf } from '../command.js';
import type { Context } from '../context.js';
import { IDENTITY_FLAG, type IdentityOptions } from '../parse/flags.js';
import { InvalidValue } from '../parse/syntax.js';
import { startSession } from '../start.js';

type Registry = Omit<ConfiguredIntegration, 'hop' | 'automatic'>;

interface Flags extends IdentityOptions {
  integration?: string;
  registry?: Registry[];
  static?: boolean;
}

function readRegistry(text: string, earlier: Registry[] = []): Registry[] {
  const name = text.replace(/^https:\/\//, '').replace(/\/.*/, '');
  if (name === 'public.ecr.aws') return [...earlier, { name, plugin: ecrPublic, settings: {} }];
  const [, account_id, region] = /^(\d{12})\.dkr\.ecr\.([a-z\d-]+)\.amazonaws\.(?:com|com\.cn|eu)$/.exec(name) ?? [];
  if (region) return [...earlier, { name, plugin: ecr, settings: { registry: { account_id, region } } }];
  throw new InvalidValue('Write a registry such as 123456789012.dkr.ecr.us-east-1.amazonaws.com.');
}

async function integrationsFor(
  started: Session,
  { integration, identity, registry }: Flags,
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

async function signInToRegistries(flags: Flags, context: Context): Promise<void> {
  const { session, integrations } = await integrationsFor(await startSession(context), flags);
  for (const configured of integrations)
    print(await provisionRegistry(session, configured, { interaction: 'if-present', static: flags.static }));
}

export const command: Command = declareCommand<Flags>({
  name: 'ecr-login',
  description: 'let Docker sign in to container registries, in any of the clouds',
  arguments: [{ name: 'integration', help: "a registry integration; without it, all of the identity's" }],
  flags: {
    identity: IDENTITY_FLAG,
    registry: {
      short: '-r',
      value: '<url>',
      help: 'an ECR registry that has no integration (repeat for several)',
      read: readRegistry,
    },
    static: { help: 'write a password, for tools that cannot run a helper' },
  },
  examples: ['tfauth ecr-login dev/ecr', 'tfauth ecr-login -i dev -r 123456789012.dkr.ecr.us-east-1.amazonaws.com'],
  stepIdentity: { unless: ['integration'], ahead: 'sign-in' },
  plan: planOf(signInToRegistries),
});
