// The calls to IAM that replace a user's access key.

import type { Element } from '@xmldom/xmldom';
import * as v from 'valibot';
import type { AwsLocation } from '../../credentials.js';
import { isTfauthError, TfauthError } from '../../errors.js';
import { checkReply } from '../../network/reply.js';
import { waitUntil } from '../../network/wait.js';
import { elementsIn, requireXml, textIn } from '../../network/xml.js';
import { markSecret } from '../../text/redact.js';
import { text } from '../../text/setting.js';
import type { NetworkContext } from '../cloud.js';
import { partitionOfRegion } from './partition.js';
import type { AwsKeys } from './sdk.js';
import { endpointFromEnv } from './settings.js';
import { usesFips } from './shared-config.js';
import { sendSigned } from './signed.js';
import { getCallerIdentity } from './sts.js';

export interface AccessKey {
  accessKeyId: string;
  createdAt: number;
}

export interface Iam {
  /** With the time on IAM's own clock. */
  listKeys(): Promise<{ keys: AccessKey[]; time: number }>;
  /** Sent only once, since a second key would fill the user's last place. */
  createKey(): Promise<AccessKey & { secretAccessKey: string }>;
  wasUsed(accessKeyId: string): Promise<boolean>;
  deleteKey(accessKeyId: string): Promise<void>;
}

const keySchema = v.object({ accessKeyId: text, createdAt: v.number() });
const keyIn = (element: Element | undefined): AccessKey =>
  checkReply(
    keySchema,
    { accessKeyId: textIn(element, 'AccessKeyId'), createdAt: Date.parse(textIn(element, 'CreateDate') ?? '') },
    'IAM',
  );

export function connectIam(keys: AwsKeys & AwsLocation, userArn: string, context: NetworkContext): Iam {
  const { name, homeRegion, suffix } = partitionOfRegion(keys.region ?? '');
  const host =
    { aws: usesFips(context.env) ? 'iam-fips' : 'iam', 'aws-us-gov': 'iam.us-gov' }[name] ?? `iam.${homeRegion}`;
  const url = new URL(keys.endpointUrl ?? endpointFromEnv('IAM', context.env) ?? `https://${host}.${suffix}`);
  const UserName = userArn.split('/').at(-1) ?? '';

  async function call(
    Action: string,
    input: Record<string, string>,
    expected?: string,
  ): Promise<{ root: Element; time: number }> {
    const body = String(new URLSearchParams({ Action, Version: '2010-05-08', ...input }));
    const request = {
      service: 'iam',
      region: homeRegion,
      keys,
      url,
      method: 'POST',
      body,
      once: Action === 'CreateAccessKey',
      repeatable: true,
    } as const;
    const [root, response] = await waitUntil('IAM to know the key', 2, async () => {
      const sent = await sendSigned(
        { ...request, headers: { 'content-type': 'application/x-www-form-urlencoded' } },
        context,
      );
      const reply = requireXml(sent.body, /Response$/, 'IAM');
      return textIn(reply, 'Code') !== 'InvalidClientTokenId' && ([reply, sent] as const);
    });
    const code = textIn(root, 'Code');
    if (response.status === 200 || (expected && code === expected))
      return { root, time: Date.parse(response.headers.date ?? '') || Date.now() };
    throw new TfauthError('denied', `IAM refused iam:${Action}: ${code}: ${textIn(root, 'Message')}`, {
      hint: `Allow the user iam:${Action} on itself. If its policy demands MFA, set credentials.mfa_arn.`,
    });
  }

  return {
    async listKeys() {
      const { root, time } = await call('ListAccessKeys', { UserName });
      return { keys: elementsIn(root, 'member').map(keyIn), time };
    },
    async createKey() {
      const { root } = await call('CreateAccessKey', { UserName });
      const secretAccessKey = checkReply(text, textIn(root, 'SecretAccessKey'), 'IAM');
      markSecret(secretAccessKey);
      return { ...keyIn(root), secretAccessKey };
    },
    wasUsed: async (AccessKeyId) =>
      Boolean(textIn((await call('GetAccessKeyLastUsed', { AccessKeyId })).root, 'LastUsedDate')),
    deleteKey: async (AccessKeyId) => void (await call('DeleteAccessKey', { UserName, AccessKeyId }, 'NoSuchEntity')),
  };
}

/** A new key takes some seconds to work. */
export function awaitKey(keys: AwsKeys & AwsLocation, context: NetworkContext): Promise<string> {
  return waitUntil('the new key to work', 2, () =>
    getCallerIdentity(keys, context).catch((error) => {
      if (isTfauthError(error) && error.upstreamRejected) return undefined;
      throw error;
    }),
  );
}
