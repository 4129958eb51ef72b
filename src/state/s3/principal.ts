// Who calls S3: the identity, or the backend's role, which is assumed as Terraform will assume it.

import type { AssumeRoleCommandInput } from '@aws-sdk/client-sts';
import { accountOfArn, stsRegionFor } from '../../clouds/aws/partition.js';
import type { AwsKeys } from '../../clouds/aws/sdk.js';
import type { AwsCredentials } from '../../credentials.js';
import type { ConfiguredBackend } from '../../terraform/files/configured-backend.js';
import { markSecretsIn } from '../../text/redact.js';
import { type BackendRequest, type Caller, WrongOwner } from '../driver.js';
import { listSetting } from '../settings.js';

export interface Principal {
  /** For a message. */
  name: string;
  account: string;
  keys(): Promise<AwsKeys>;
}

/** Before Terraform 1.6 these stood at the top, some with a prefix. The block replaces them all. */
function roleInput(backend: ConfiguredBackend): AssumeRoleCommandInput | undefined {
  const { settings } = backend;
  const [plain, prefixed] = settings['assume_role.role_arn'] ? ['assume_role.', 'assume_role.'] : ['', 'assume_role_'];
  const RoleArn = settings[`${plain}role_arn`];
  if (!RoleArn) return undefined;
  const unlessEmpty = <Item>(items: Item[]): Item[] | undefined => (items.length > 0 ? items : undefined);
  const tags = Object.entries(settings).filter(([key]) => key.startsWith(`${prefixed}tags.`));
  return {
    RoleArn,
    RoleSessionName: settings[`${plain}session_name`] || 'tfauth',
    ExternalId: settings[`${plain}external_id`] || undefined,
    SourceIdentity: settings[`${plain}source_identity`] || undefined,
    Policy: settings[`${prefixed}policy`] || undefined,
    PolicyArns: unlessEmpty(listSetting(backend, `${prefixed}policy_arns`).map((arn) => ({ arn }))),
    Tags: unlessEmpty(tags.map(([key, Value]) => ({ Key: key.slice(`${prefixed}tags.`.length), Value }))),
    TransitiveTagKeys: unlessEmpty(listSetting(backend, `${prefixed}transitive_tag_keys`)),
  };
}

function checkAccount(backend: ConfiguredBackend, name: string, account: string): void {
  const [allowed, forbidden] = [
    listSetting(backend, 'allowed_account_ids'),
    listSetting(backend, 'forbidden_account_ids'),
  ];
  const isForbidden = forbidden.includes(account);
  if (!isForbidden && (allowed.length === 0 || allowed.includes(account))) return;
  const rule = isForbidden ? 'forbidden_account_ids has that' : `allowed_account_ids has only ${allowed.join(', ')}`;
  throw new WrongOwner(
    `refused: ${name} is in the account ${account}, and the s3 backend's ${rule}`,
    'Run it as an identity of the account that the backend is meant for.',
  );
}

async function assume(
  { backend: { settings }, session }: BackendRequest,
  caller: Caller<AwsCredentials>,
  input: AssumeRoleCommandInput,
  region: string,
): Promise<AwsKeys> {
  const { connectSts, explainSts, sessionKeysOf } = await import('../../clouds/aws/sts.js');
  const { AssumeRoleCommand } = await import('@aws-sdk/client-sts');
  const credentials = await caller.current();
  const endpointUrl = settings['endpoints.sts'] || settings.sts_endpoint || credentials.endpointUrl;
  const stsRegion = settings.sts_region || stsRegionFor(region, credentials.region);
  const sts = connectSts({ region: stsRegion, endpointUrl, credentials }, session);
  const output = await sts
    .send((client) => client.send(new AssumeRoleCommand(input)))
    .catch((error) => {
      throw explainSts(
        error,
        `assume the backend's role ${input.RoleArn}`,
        `Check that its trust policy admits ${caller.name}, for sts:AssumeRole${input.Tags ? ' and sts:TagSession' : ''}.`,
      );
    });
  const keys = sessionKeysOf(output, sts);
  markSecretsIn(keys);
  return keys;
}

export async function principalFor(
  request: BackendRequest,
  caller: Caller<AwsCredentials>,
  region: string,
): Promise<Principal> {
  const role = roleInput(request.backend);
  const name = role?.RoleArn ?? caller.name;
  const account = role ? accountOfArn(name) : caller.credentials.accountId;
  checkAccount(request.backend, name, account);
  const assumed = role && (await assume(request, caller, role, region));
  return { name, account, keys: async () => assumed ?? caller.current() };
}
