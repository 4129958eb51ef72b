import type { FoundKeys } from '../../../src/clouds/aws/found-keys.js';
import { keysFromHelper } from '../../../src/clouds/aws/found-keys.js';
import { commandLineOf, currentProfile, profileSettings } from '../../../src/clouds/aws/shared-config.js';
import { withoutVersionWarning } from '../../../src/clouds/aws/version-warning.js';
import { type Context, isTfauthError, messageOf, TfauthError } from '../../../src/plugin.js';

/** As in Terraform, and unlike in the JavaScript SDK, these win over AWS_PROFILE. */
export function keysFromEnv({ env }: Context): FoundKeys | undefined {
  const { AWS_ACCESS_KEY_ID: accessKeyId, AWS_SECRET_ACCESS_KEY: secretAccessKey } = env;
  if (!accessKeyId || !secretAccessKey) return undefined;
  const expiresAt = Date.parse(env.AWS_CREDENTIAL_EXPIRATION ?? '') || undefined;
  return { accessKeyId, secretAccessKey, sessionToken: env.AWS_SESSION_TOKEN || undefined, expiresAt };
}

function helperFailed(reason: string): TfauthError {
  return new TfauthError('config', `the AWS profile's credential_process gave no credentials: ${reason}`, {
    hint: 'Correct that profile, or choose another with AWS_PROFILE.',
  });
}

/** The SDK would go on to the machine's own role when a profile's process fails; it tells only its logger why. */
function stopAtFailedProcess(message: unknown): void {
  const reason = /(?:Command failed: |credential_process returned ).*/s.exec(String(message))?.[0].trim();
  if (reason) throw helperFailed(reason);
}

async function keysFromSdk(stsRegion: string, profile: string | undefined, context: Context): Promise<FoundKeys> {
  // A named profile that fails must not fall through to the machine's own role.
  const from = profile
    ? (await import('@aws-sdk/credential-provider-ini')).fromIni
    : (await import('@aws-sdk/credential-provider-node')).defaultProvider;
  const { transport } = await import('../../../src/clouds/aws/sdk.js');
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
      // The SDK says only this when a container's agent or an instance's metadata service fails.
      mayPass: /from any providers/.test(messageOf(error)),
    });
  }
}

/** Settings that the SDK tries before a profile's helper. */
const BEFORE_HELPER = /^(?:role_arn|aws_access_key_id|web_identity_token_file|sso_\w+)$/;

export async function keysFromDefaultChain(
  stsRegion: string,
  profile: string | undefined,
  context: Context,
): Promise<FoundKeys> {
  const inVariables = profile ? undefined : keysFromEnv(context);
  if (inVariables) return inVariables;
  const settings = profileSettings(context.env, profile ?? currentProfile(context.env));
  const helper = [...settings.keys()].some((key) => BEFORE_HELPER.test(key))
    ? undefined
    : settings.get('credential_process');
  if (!helper) return keysFromSdk(stsRegion, profile, context);
  // The SDK would cut the line at a quoted `#`, and give the helper no terminal.
  return keysFromHelper(commandLineOf(helper), undefined, context).catch((error) => {
    throw isTfauthError(error, 'sign-in', 'config') ? helperFailed(error.message) : error;
  });
}
