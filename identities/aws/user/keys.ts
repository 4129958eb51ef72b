import * as v from 'valibot';
import { mfaSerial } from '../../../src/clouds/aws/mfa.js';
import { endpointSpec, region } from '../../../src/clouds/aws/settings.js';
import type { LongLivedKeys } from '../../../src/clouds/aws/user-session.js';
import { inheritedRegion } from '../../../src/clouds/aws/user-session.js';
import { type OfflineContext, setting, TfauthError } from '../../../src/plugin.js';
import { pinnedAccount } from '../login/index.js';

const keyPart = v.optional(v.pipe(v.string(), v.trim()));

export const settings = v.object({
  credentials: v.optional(
    v.object({
      access_key_id: keyPart,
      secret_access_key: keyPart,
      keys_from: v.optional(setting.text),
      webflow_enabled: v.optional(setting.flag),
      region: v.optional(region),
      mfa_arn: v.optional(mfaSerial),
      mfa_process: v.optional(setting.text),
    }),
    {},
  ),
  ...pinnedAccount,
  principal: v.optional(v.object({ ...pinnedAccount, region: v.optional(region) }), {}),
  session: v.optional(v.object({ duration: v.optional(setting.durationWithin('15m', '36h')) }), {}),
  spec: endpointSpec,
});
export type Settings = v.InferOutput<typeof settings>;

const keysSchema = v.object({ accessKeyId: v.string(), secretAccessKey: v.string(), mfaArn: v.optional(v.string()) });
export type UserKeys = v.InferOutput<typeof keysSchema>;

function unsetNote(context: OfflineContext): string {
  const names = context.unsetVariables();
  return names.length > 0 ? `, and ${names.join(' and ')} ${names.length > 1 ? 'are' : 'is'} not set` : '';
}

export async function keysOf({ credentials }: Settings, context: OfflineContext): Promise<UserKeys | undefined> {
  const { access_key_id: accessKeyId, secret_access_key: secretAccessKey, mfa_arn: mfaArn } = credentials;
  if (accessKeyId && secretAccessKey) return { accessKeyId, secretAccessKey, mfaArn };
  const stored = v.safeParse(keysSchema, await context.storedKeys(credentials.keys_from));
  // The id alone may stand in the file, provided that it names the stored key.
  if (secretAccessKey || (accessKeyId && !(stored.success && stored.output.accessKeyId === accessKeyId))) {
    throw new TfauthError(
      'config',
      `credentials.${accessKeyId ? 'secret_access_key' : 'access_key_id'} has no value${unsetNote(context)}`,
      {
        hint: `Set both keys, or neither and run: ${context.commandFor('user', 'configure')}`,
      },
    );
  }
  if (!stored.success) return undefined;
  return { ...stored.output, mfaArn: mfaArn ?? (credentials.keys_from ? undefined : stored.output.mfaArn) };
}

export const regionOf = ({ principal, credentials }: Settings): string | undefined =>
  principal.region ?? credentials.region;

export function howToStoreKeys({ credentials: { keys_from } }: Settings, context: OfflineContext): string {
  return keys_from ? `Run tfauth user configure for ${keys_from}.` : `Run: ${context.commandFor('user', 'configure')}`;
}

export async function signingKeys(
  entry: Settings,
  context: OfflineContext,
): Promise<{ longLived: LongLivedKeys; mfaArn: string | undefined }> {
  const found = await keysOf(entry, context);
  if (!found) {
    const owner = entry.credentials.keys_from;
    throw new TfauthError('sign-in', `no access key is stored for ${owner ?? 'this user'}${unsetNote(context)}`, {
      hint: howToStoreKeys(entry, context),
    });
  }
  const { mfaArn, ...keys } = found;
  const location = {
    region: regionOf(entry) ?? inheritedRegion(context.env, mfaArn),
    endpointUrl: entry.spec.endpoint_url,
  };
  return { longLived: { type: 'aws', ...keys, ...location, accountId: '', origin: 'user-keys' }, mfaArn };
}
