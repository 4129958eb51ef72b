import { roleArn } from '../../clouds/aws/settings.js';
import { guid } from '../../clouds/azure/settings.js';
import type { Session } from '../../resolver/session.js';
import { pick } from '../../terminal/prompts.js';
import { httpsUrl } from '../../text/setting.js';
import { formatYaml } from '../../text/yaml.js';
import { askRegion, askSetting, orEmpty, withHttps } from './answers.js';
import { askForAzureCli, askForAzureUser, askTenant, typeSubscription } from './azure.js';
import { askForBindings } from './bindings.js';
import type { Destination } from './destination.js';
import { askToAdd, type Draft, suggestNext } from './draft.js';
import { addProvider, type Entries, isBlank, unmarkedDefault } from './entries.js';
import { askForGoogle } from './google.js';
import { askForPortal } from './portal.js';
import type { Addition } from './save.js';

type Questions = (draft: Draft) => Promise<void>;

async function addOne(draft: Draft, identity: object, next = 'login'): Promise<void> {
  suggestNext(draft, next, await askToAdd(draft, 'dev', identity));
}

const KINDS: Record<string, Questions> = {
  'AWS IAM Identity Center (SSO)': askForPortal,
  async 'AWS through SAML (Okta, Entra, Google, ADFS)'(draft) {
    const url = await askSetting("URL of the identity provider's AWS application", httpsUrl, { tidy: withHttps });
    const idp = { kind: 'aws/saml', url, region: await askRegion('AWS region') };
    await addOne(draft, {
      kind: 'aws/assume-role',
      via: { provider: addProvider(draft.session.config, draft, 'idp', idp) },
      principal: { assume_role: await askSetting('Role ARN', roleArn) },
    });
  },
  'AWS IAM user': async (draft) =>
    addOne(draft, { kind: 'aws/user', credentials: { region: await askRegion('AWS region') } }, 'user configure'),
  'AWS console sign-in, as with aws login': async (draft) =>
    addOne(draft, { kind: 'aws/login', principal: { region: await askRegion('AWS region') } }),
  'Google Cloud, with application default credentials': (draft) =>
    askForGoogle(draft, 'gcp/adc', 'gcloud auth application-default login'),
  'Google Cloud, with gcloud auth login': (draft) => askForGoogle(draft, 'gcp/gcloud', 'gcloud auth login'),
  'Azure, in your browser': askForAzureUser,
  'Azure, with az login': askForAzureCli,
  // These two list nothing: the secret is not stored yet, and the machine may be another than this one.
  async 'Azure service principal'(draft) {
    const application = { tenant_id: await askTenant(), client_id: await askSetting('Application (client) id', guid) };
    await typeSubscription(draft, { kind: 'azure/service-principal', ...application }, 'user configure');
  },
  async 'Azure managed identity'(draft) {
    const client_id = (await askSetting("Client id (Enter for the machine's own)", orEmpty(guid))) || undefined;
    await typeSubscription(draft, { kind: 'azure/managed-identity', client_id });
  },
};

async function askForSignIns(draft: Draft): Promise<void> {
  const kinds = Object.entries(KINDS).map(([name, value]) => ({ name, value }));
  let questions: Questions | undefined = await pick('How do you sign in?', kinds);
  while (questions) {
    await questions(draft);
    questions = await pick('Add another cloud or sign-in?', [{ name: 'No, go on', value: undefined }, ...kinds]);
  }
}

function block(key: string, comment: string, entries: Record<string, object>): string {
  if (Object.keys(entries).length === 0) return '';
  return `# ${comment}\n${formatYaml({ [key]: entries }, 3)}`.replace(/^(?=.)/gm, '  ');
}

function render({ providers, identities }: Entries): string {
  const blocks = [
    block('providers', 'Where you sign in.', providers),
    block(
      'identities',
      'Whom commands run as. Add "protected: true" to one, and tfauth asks before it changes anything.',
      identities,
    ),
  ];
  return `auth:\n${blocks.filter(Boolean).join('\n')}`;
}

export async function askForConfig(session: Session, destination: Destination): Promise<Addition> {
  const lacksDefault = isBlank(session.config, destination);
  const draft: Draft = { session, lacksDefault, providers: {}, identities: {}, discovered: [], next: [] };
  await askForSignIns(draft);
  const { providers, identities, next } = draft;
  for (const [name, terraform] of await askForBindings(draft, destination))
    identities[name] = { ...identities[name], terraform };
  const unmarked = lacksDefault ? undefined : unmarkedDefault(session.config, destination);
  if (unmarked) identities[unmarked] = { ...identities[unmarked], default: true };
  return { entries: { providers, identities }, text: render(draft), next };
}
