import { roleArn } from '../../clouds/aws/settings.js';
import { guid, providerSettings } from '../../clouds/azure/settings.js';
import { projectId, serviceAccount } from '../../clouds/gcp/settings.js';
import type { Session } from '../../resolver/session.js';
import { pick } from '../../terminal/prompts.js';
import { httpsUrl } from '../../text/setting.js';
import { formatYaml } from '../../text/yaml.js';
import type { Draft } from './answers.js';
import { askName, askRegion, askSetting, orEmpty, withHttps } from './answers.js';
import { askForBindings } from './bindings.js';
import { askForPortal } from './portal.js';

async function single(providers: Draft['providers'], identity: object, next?: string): Promise<Draft> {
  return { providers, identities: { [await askName('dev')]: identity }, next };
}

async function askForGoogle(kind: string, next?: string): Promise<Draft> {
  const project_id = await askSetting('Project id', projectId);
  const email = await askSetting('Service account to act as (Enter for none)', orEmpty(serviceAccount));
  const principal = { project_id, service_account_email: email || undefined };
  return single(
    { google: { kind } },
    { kind: email ? 'gcp/service-account' : 'gcp/project', via: { provider: 'google' }, principal },
    next,
  );
}

const askTenant = (): Promise<string> => askSetting('Tenant id or domain', providerSettings.tenant_id);

async function askForAzure(entra: object, next?: string): Promise<Draft> {
  const subscription_id = await askSetting('Subscription id (Enter for none)', orEmpty(guid));
  return single(
    { entra },
    {
      kind: 'azure/subscription',
      via: { provider: 'entra' },
      principal: subscription_id ? { subscription_id } : undefined,
    },
    next,
  );
}

const KINDS: Record<string, (session: Session) => Promise<Draft>> = {
  'AWS IAM Identity Center (SSO)': askForPortal,
  async 'AWS through SAML (Okta, Entra, Google, ADFS)'() {
    const url = await askSetting("URL of the identity provider's AWS application", httpsUrl, { tidy: withHttps });
    const idp = { kind: 'aws/saml', url, region: await askRegion('AWS region') };
    return single(
      { idp },
      {
        kind: 'aws/assume-role',
        via: { provider: 'idp' },
        principal: { assume_role: await askSetting('Role ARN', roleArn) },
      },
    );
  },
  'AWS IAM user': async () =>
    single({}, { kind: 'aws/user', credentials: { region: await askRegion('AWS region') } }, 'tfauth user configure'),
  'AWS console sign-in, as with aws login': async () =>
    single({}, { kind: 'aws/login', principal: { region: await askRegion('AWS region') } }),
  'Google Cloud, with application default credentials': () =>
    askForGoogle('gcp/adc', 'gcloud auth application-default login'),
  'Google Cloud, with gcloud auth login': () => askForGoogle('gcp/gcloud'),
  'Azure, in your browser': async () => askForAzure({ kind: 'azure/interactive', tenant_id: await askTenant() }),
  'Azure service principal': async () =>
    askForAzure(
      {
        kind: 'azure/service-principal',
        tenant_id: await askTenant(),
        client_id: await askSetting('Application (client) id', guid),
      },
      'tfauth user configure',
    ),
  'Azure managed identity': async () =>
    askForAzure({
      kind: 'azure/managed-identity',
      client_id: (await askSetting("Client id (Enter for the machine's own)", orEmpty(guid))) || undefined,
    }),
};

function block(key: string, comment: string, entries: Record<string, object>): string {
  if (Object.keys(entries).length === 0) return '';
  return `# ${comment}\n${formatYaml({ [key]: entries }, 3)}`.replace(/^(?=.)/gm, '  ');
}

/** The text of a configuration for `folder`, and the command to run next. */
export async function askForConfig(session: Session, folder: string): Promise<{ text: string; next: string }> {
  const askForDraft = await pick(
    'How do you sign in?',
    Object.entries(KINDS).map(([name, value]) => ({ name, value })),
  );
  const draft = await askForDraft(session);
  const { providers, identities, next = 'tfauth login' } = draft;
  const [first = ''] = Object.keys(identities);
  identities[first] = { ...identities[first], default: true };
  for (const [name, terraform] of await askForBindings(session, folder, draft))
    identities[name] = { ...identities[name], terraform };
  const blocks = [
    block('providers', 'Where you sign in.', providers),
    block(
      'identities',
      'Whom commands run as. Add "protected: true" to one, and tfauth asks before it changes anything.',
      identities,
    ),
  ];
  return { text: `auth:\n${blocks.filter(Boolean).join('\n')}`, next };
}
