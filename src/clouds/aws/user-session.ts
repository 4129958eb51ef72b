// Long-lived keys never reach a program: they are exchanged for a session, or sign the call for a role.

import type { AwsCredentials } from '../../credentials.js';
import type { Context } from '../../plugin.js';
import type { Environment } from '../../system/environment.js';
import { mfaCode } from './mfa.js';
import { accountOfArn, regionFor, stsRegionFor } from './partition.js';
import { currentProfile, regionOfProfile, regionOfVariables } from './shared-config.js';

export type LongLivedKeys = AwsCredentials & { region: string };

export interface UserSession {
  mfaArn: string | undefined;
  mfaProcess: string | undefined;
  seconds: number | undefined;
}

/** Where keys are sent when their identity names no region. Only the partition matters, and the wrong one refuses them. */
export function inheritedRegion(env: Environment, mfaArn: string | undefined): string {
  const inherited = regionOfVariables(env) ?? regionOfProfile(env, currentProfile(env));
  if (mfaArn?.startsWith('arn:')) return regionFor(mfaArn, inherited && stsRegionFor(inherited, env.AWS_REGION));
  return inherited ? stsRegionFor(inherited, env.AWS_REGION) : 'us-east-1';
}

export async function exchangeKeys(
  longLived: LongLivedKeys,
  { mfaArn, mfaProcess, seconds }: UserSession,
  context: Context,
): Promise<AwsCredentials> {
  // A session without MFA adds nothing, and would limit the role that follows to an hour.
  if (context.followed && !mfaArn) return longLived;

  const { connectSts, explainSts, getCallerIdentity, sessionKeysOf } = await import('./sts.js');
  const { GetSessionTokenCommand } = await import('@aws-sdk/client-sts');
  const location = { region: longLived.region, endpointUrl: longLived.endpointUrl };
  // Asked first, so that dead keys show before anybody reaches for a code.
  const arn = await getCallerIdentity(longLived, context);
  const command = new GetSessionTokenCommand({
    DurationSeconds: seconds,
    SerialNumber: mfaArn,
    TokenCode: mfaArn && (await mfaCode(mfaArn, context, mfaProcess)),
  });
  const sts = connectSts({ ...location, credentials: longLived }, context);
  const output = await sts
    .send((client) => client.send(command))
    .catch((error) => {
      const hint = mfaArn ? 'A code works only once: wait for the next, and check mfa_arn.' : 'Use long-lived keys.';
      throw explainSts(error, `start a session for ${arn}`, hint);
    });
  return {
    ...sessionKeysOf(output, sts),
    ...location,
    principal: arn,
    accountId: accountOfArn(arn),
    origin: 'user-session',
    renewable: mfaArn && !mfaProcess ? false : undefined,
    caveat: mfaArn ? undefined : 'a user session without MFA cannot call IAM; set credentials.mfa_arn, or use a role',
  };
}
