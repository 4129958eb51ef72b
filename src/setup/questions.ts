// The questions of `init`. Each answer is checked by the schema that will later read it.
import { dump } from 'js-yaml';
import * as v from 'valibot';
import { accountId, region, roleArn } from '../clouds/aws/settings.js';
import { guid, providerSettings } from '../clouds/azure/settings.js';
import { projectId, serviceAccount } from '../clouds/gcp/settings.js';
import { ask, pick } from '../terminal/prompts.js';
import { FALSE_PATTERN, httpsUrl, matching, text } from '../text/setting.js';

type Schema = v.GenericSchema<string, string>;

interface Draft {
  providers: string;
  identity: string;
}

const identityName = v.pipe(
  matching(/^\w[\w./-]*$/, 'letters, digits and _./-'),
  v.check((name) => !FALSE_PATTERN.test(name) && name !== '__proto__', 'must be another word'),
);
const optional = (schema: Schema): Schema => v.union([schema, v.literal('')], 'must be empty, or valid');

/** The answer as a YAML scalar. */
async function scalar(question: string, schema: Schema, initial?: string): Promise<string> {
  const check = (answer: string): true | string => {
    const [issue] = v.safeParse(schema, answer.trim()).issues ?? [];
    return issue ? `It ${issue.message}.` : true;
  };
  return dump((await ask(`${question}:`, { check, initial })).trim(), { lineWidth: -1 }).trim();
}

const KINDS: Record<string, () => Promise<Draft>> = {
  'AWS IAM Identity Center (SSO)': async () => ({
    providers: `sso:
  kind: aws/iam-identity-center
  start_url: ${await scalar('Start URL of the access portal', httpsUrl)}
  region: ${await scalar('Region of the portal', region, 'us-east-1')}
  # auto_provision_identities: true  # adds every account and permission set that you have`,
    identity: `kind: aws/permission-set
via: { provider: sso }
principal:
  account:
    id: ${await scalar('Account id', accountId)}
  name: ${await scalar('Permission set', text, 'AdministratorAccess')}`,
  }),
  'AWS through SAML (Okta, Entra, Google, ADFS)': async () => ({
    providers: `idp:
  kind: aws/saml
  url: ${await scalar("URL of the identity provider's AWS application", httpsUrl)}
  region: ${await scalar('AWS region', region, 'us-east-1')}`,
    identity: `kind: aws/assume-role
via: { provider: idp }
principal:
  assume_role: ${await scalar('Role ARN', roleArn)}`,
  }),
  'AWS IAM user': async () => ({
    providers: '',
    identity: `kind: aws/user  # its keys go into the keyring, with: tfauth user configure
credentials:
  region: ${await scalar('AWS region', region, 'us-east-1')}`,
  }),
  async 'Google Cloud'() {
    const project = await scalar('Project id', projectId);
    const email = await scalar('Service account to act as (Enter for none)', optional(serviceAccount));
    return {
      providers: 'google:\n  kind: gcp/adc  # sign in with: gcloud auth application-default login',
      identity: `kind: gcp/${email.includes('@') ? 'service-account' : 'project'}
via: { provider: google }
principal:
  project_id: ${project}${email.includes('@') ? `\n  service_account_email: ${email}` : ''}`,
    };
  },
  Azure: async () => ({
    providers: `entra:
  kind: azure/interactive  # or azure/device-code, or azure/cli
  tenant_id: ${await scalar('Tenant id or domain', providerSettings.tenant_id)}`,
    identity: `kind: azure/subscription
via: { provider: entra }
principal:
  subscription_id: ${await scalar('Subscription id', guid)}`,
  }),
};

const indented = (block: string, spaces: number): string => block.replace(/^/gm, ' '.repeat(spaces));

export async function askForConfig(): Promise<string> {
  const draft = await pick(
    'How do you sign in?',
    Object.entries(KINDS).map(([name, value]) => ({ name, value })),
  );
  const { providers, identity } = await draft();
  const name = await scalar('A name for this identity', identityName, 'dev');
  return `auth:
${providers && `  # Where you sign in.\n  providers:\n${indented(providers, 4)}\n\n`}  # Whom commands run as: tfauth exec -i NAME -- terraform plan
  identities:
    ${name}:
${indented(identity, 6)}
      default: true
      # protected: true  # asks before a change
      # terraform: { workspace: ${name} }
`;
}
