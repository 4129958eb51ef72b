import * as v from 'valibot';
import { accountOfArn } from '../../src/clouds/aws/partition.js';
import { endpointSpec, region } from '../../src/clouds/aws/settings.js';
import { withoutVersionWarning } from '../../src/clouds/aws/version-warning.js';
import {
  type AwsCredentials,
  type Context,
  definePlugin,
  isTfauthError,
  messageOf,
  setting,
  TfauthError,
} from '../../src/plugin.js';

type Keys = Pick<AwsCredentials, 'accessKeyId' | 'secretAccessKey' | 'sessionToken' | 'expiresAt'>;

/** As in Terraform, and unlike in the JavaScript SDK, these win over AWS_PROFILE. */
function keysFromEnv({ env }: Context): Keys | undefined {
  const { AWS_ACCESS_KEY_ID: accessKeyId, AWS_SECRET_ACCESS_KEY: secretAccessKey } = env;
  if (!accessKeyId || !secretAccessKey) return undefined;
  const expiresAt = Date.parse(env.AWS_CREDENTIAL_EXPIRATION ?? '') || undefined;
  return { accessKeyId, secretAccessKey, sessionToken: env.AWS_SESSION_TOKEN || undefined, expiresAt };
}

/** The SDK would go on to the machine's own role when a profile's process fails; it tells only its logger why. */
function stopAtFailedProcess(message: unknown): void {
  const reason = /(?:Command failed: |credential_process returned ).*/s.exec(String(message))?.[0].trim();
  if (!reason) return;
  throw new TfauthError('config', `the AWS profile's credential_process gave no credentials: ${reason}`, {
    hint: 'Correct that profile, or choose another with AWS_PROFILE.',
  });
}

async function keysFromSdk(stsRegion: string, profile: string | undefined, context: Context): Promise<Keys> {
  // A named profile that fails must not fall through to the machine's own role.
  const from = profile
    ? (await import('@aws-sdk/credential-provider-ini')).fromIni
    : (await import('@aws-sdk/credential-provider-node')).defaultProvider;
  const { transport } = await import('../../src/clouds/aws/sdk.js');
  const quiet = (): void => {};
  const provider = from({
    profile,
    ignoreCache: true,
    clientConfig: transport(context),
    logger: { debug: stopAtFailedProcess, info: quiet, warn: quiet, error: quiet },
  });
  try {
    const callerClientConfig = { region: async () => stsRegion };
    const found = await withoutVersionWarning(() => provider({ callerClientConfig }));
    const { accessKeyId, secretAccessKey, sessionToken, expiration } = found;
    return { accessKeyId, secretAccessKey, sessionToken, expiresAt: expiration?.getTime() };
  } catch (error) {
    if (isTfauthError(error)) throw error;
    throw new TfauthError('sign-in', `the AWS SDK found no credentials on this machine: ${messageOf(error)}`, {
      hint: 'Set AWS_PROFILE or the key variables, or run where the machine has a role.',
    });
  }
}

export const awsAmbient = definePlugin({
  kind: 'aws/ambient',
  settings: v.object({
    principal: v.optional(v.object({ region: v.optional(region), profile: v.optional(setting.text) }), {}),
    spec: endpointSpec,
  }),
  accepts: ['none'],
  yields: 'aws',
  describe: ({ principal }) => ({ region: principal.region }),
  cacheKey: () => undefined,

  async authenticate({ principal, spec }, _, context) {
    const { getCallerIdentity } = await import('../../src/clouds/aws/sts.js');
    const stsRegion = principal.region ?? (context.env.AWS_REGION || context.env.AWS_DEFAULT_REGION || 'us-east-1');
    const { profile } = principal;
    const keys = (profile ? undefined : keysFromEnv(context)) ?? (await keysFromSdk(stsRegion, profile, context));
    const located = { ...keys, region: stsRegion, endpointUrl: spec.endpoint_url };
    const arn = await getCallerIdentity(located, context);
    // Nothing tells how a role was reached, so it gets the stricter rules.
    const session = arn.includes(':assumed-role/') ? 'chained-role' : 'user-session';
    const origin = keys.sessionToken ? session : 'user-keys';
    return { type: 'aws', ...located, principal: arn, accountId: accountOfArn(arn), origin };
  },
});
