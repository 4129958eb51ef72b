import { GetCallerIdentityCommand, STSClient } from '@aws-sdk/client-sts';
import * as v from 'valibot';
import type { AwsCredentials, AwsLocation } from '../../credentials.js';
import { TfauthError } from '../../errors.js';
import { checkReply } from '../../network/reply.js';
import { text } from '../../text/setting.js';
import type { NetworkContext } from '../cloud.js';
import { type AwsCaller, type AwsKeys, type AwsTarget, connect, refusalOf } from './sdk.js';

export type Sts = AwsCaller<STSClient>;
type SessionKeys = Pick<AwsCredentials, 'type' | 'accessKeyId' | 'secretAccessKey' | 'sessionToken' | 'expiresAt'>;

const BAD_SETTINGS = /^(?:ValidationError|MalformedPolicyDocument|PackedPolicyTooLarge|RegionDisabled)/;

const sessionReply = v.object({
  Credentials: v.object({ AccessKeyId: text, SecretAccessKey: text, SessionToken: text, Expiration: v.date() }),
});

export function connectSts(target: Omit<AwsTarget, 'service'>, context: NetworkContext): Sts {
  return connect(STSClient, { ...target, service: 'STS' }, context);
}

export function sessionKeysOf(output: unknown, sts: Sts): SessionKeys {
  const { Credentials: keys } = checkReply(sessionReply, output, 'AWS STS');
  return {
    type: 'aws',
    accessKeyId: keys.AccessKeyId,
    secretAccessKey: keys.SecretAccessKey,
    sessionToken: keys.SessionToken,
    expiresAt: sts.localTime(keys.Expiration),
  };
}

/** Turns a refusal by STS into our error. `deniedHint` is the next step when it is a matter of permissions. */
export function explainSts(error: unknown, action: string, deniedHint: string): unknown {
  const refusal = refusalOf(error);
  if (!refusal) return error;
  const message = `STS refused to ${action}: ${refusal.reason}`;
  if (BAD_SETTINGS.test(refusal.name)) {
    const hint = /Duration/i.test(refusal.reason)
      ? "Lower the duration, or raise the role's maximum session duration."
      : "Correct the identity's settings.";
    return new TfauthError('config', message, { hint });
  }
  return new TfauthError('denied', message, { hint: deniedHint, upstreamRejected: refusal.deadKeys });
}

export async function getCallerIdentity(credentials: AwsKeys & AwsLocation, context: NetworkContext): Promise<string> {
  const { region = 'us-east-1', endpointUrl } = credentials;
  const output = await connectSts({ region, endpointUrl, credentials }, context)
    .send((client) => client.send(new GetCallerIdentityCommand()))
    .catch((error) => {
      throw explainSts(error, 'accept the keys', 'Check that they are current, and belong to this partition.');
    });
  return checkReply(v.object({ Arn: text }), output, 'AWS STS').Arn;
}
