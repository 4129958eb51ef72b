import * as v from 'valibot';
import { mfaSerial } from '../../src/clouds/aws/mfa.js';
import { accountOfArn } from '../../src/clouds/aws/partition.js';
import { endpointFromEnv, endpointOf, endpointSpec, region } from '../../src/clouds/aws/settings.js';
import type { LongLivedKeys } from '../../src/clouds/aws/user-session.js';
import { exchangeKeys, inheritedRegion } from '../../src/clouds/aws/user-session.js';
import { definePlugin, type OfflineContext, setting, TfauthError } from '../../src/plugin.js';

const keyPart = v.optional(v.pipe(v.string(), v.trim()));

const settings = v.object({
  credentials: v.optional(
    v.object({
      access_key_id: keyPart,
      secret_access_key: keyPart,
      keys_from: v.optional(setting.text),
      region: v.optional(region),
      mfa_arn: v.optional(mfaSerial),
      mfa_process: v.optional(setting.text),
    }),
    {},
  ),
  principal: v.optional(v.object({ region: v.optional(region) }), {}),
  session: v.optional(v.object({ duration: v.optional(setting.durationWithin('15m', '36h')) }), {}),
  spec: endpointSpec,
});
type Settings = v.InferOutput<typeof settings>;

const keysSchema = v.object({ accessKeyId: v.string(), secretAccessKey: v.string(), mfaArn: v.optional(v.string()) });
type UserKeys = v.InferOutput<typeof keysSchema>;

function unsetNote(context: OfflineContext): string {
  const names = context.unsetVariables();
  return names.length > 0 ? `, and ${names.join(' and ')} ${names.length > 1 ? 'are' : 'is'} not set` : '';
}

async function keysOf({ credentials }: Settings, context: OfflineContext): Promise<UserKeys | undefined> {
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

const regionOf = ({ principal, credentials }: Settings): string | undefined => principal.region ?? credentials.region;

async function signingKeys(
  entry: Settings,
  context: OfflineContext,
): Promise<{ longLived: LongLivedKeys; mfaArn: string | undefined }> {
  const found = await keysOf(entry, context);
  if (!found) {
    const owner = entry.credentials.keys_from;
    throw new TfauthError('sign-in', `no access key is stored for ${owner ?? 'this user'}${unsetNote(context)}`, {
      hint: owner ? 'Run tfauth user configure for that identity.' : `Run: ${context.commandFor('user', 'configure')}`,
    });
  }
  const { mfaArn, ...keys } = found;
  const location = {
    region: regionOf(entry) ?? inheritedRegion(context.env, mfaArn),
    endpointUrl: entry.spec.endpoint_url,
  };
  return { longLived: { type: 'aws', ...keys, ...location, accountId: '', origin: 'user-keys' }, mfaArn };
}

export const user = definePlugin({
  kind: 'aws/user',
  settings,
  accepts: ['none'],
  yields: 'aws',
  describe: (entry) => ({ region: regionOf(entry) }),
  endpoints: (entry, env) => [
    endpointOf('STS', 'sts', { region: regionOf(entry) ?? 'us-east-1', endpointUrl: entry.spec.endpoint_url }, env),
  ],

  async cacheKey(entry, context) {
    const keys = await keysOf(entry, context);
    const sessionless = context.followed && !keys?.mfaArn;
    return [keys, sessionless, regionOf(entry), entry.session, entry.spec, endpointFromEnv('STS', context.env)];
  },

  async authenticate(entry, _, context) {
    const { longLived, mfaArn } = await signingKeys(entry, context);
    const session = { mfaArn, mfaProcess: entry.credentials.mfa_process, seconds: entry.session.duration };
    return exchangeKeys(longLived, session, context);
  },

  async describeKeys(entry, context) {
    if (entry.credentials.secret_access_key || !(await keysOf(entry, context))) return undefined;
    const { longLived } = await signingKeys(entry, context);
    const { getCallerIdentity } = await import('../../src/clouds/aws/sts.js');
    const arn = await getCallerIdentity(longLived, context).catch(() => 'a user that STS did not name');
    return `…${longLived.accessKeyId.slice(-4)}, of ${arn}`;
  },

  async consoleCredentials(entry, context) {
    const { longLived, mfaArn } = await signingKeys(entry, context);
    if (mfaArn) context.log.warn("AWS takes no MFA for a user's console session, so policies that need it will deny");
    const arn = await (await import('../../src/clouds/aws/sts.js')).getCallerIdentity(longLived, context);
    return { ...longLived, principal: arn, accountId: accountOfArn(arn) };
  },

  async askForKeys({ credentials }, { person, log }): Promise<UserKeys> {
    if (credentials.keys_from) {
      throw new TfauthError('usage', `this identity uses the keys of ${credentials.keys_from}`, {
        hint: 'Name that identity with -i.',
      });
    }
    if (credentials.secret_access_key) log.warn('the configuration has keys for this user, and those come first');
    const ask = async (question: string, pattern: RegExp, fault: string, secret = false): Promise<string> =>
      (await person.ask(question, { secret, check: (answer) => pattern.test(answer.trim()) || fault })).trim();
    const accessKeyId = await ask('Access key id', /^(?!ASIA)\w{16,128}$/, 'A long-lived key id starts with AKIA.');
    const secretAccessKey = await ask('Secret access key', /^\S+$/, 'Paste the secret, without spaces.', true);
    const mfaArn = credentials.mfa_arn
      ? undefined
      : await ask('MFA device ARN (Enter for none)', /^(?:[\w+=/:,.@-]{9,256})?$/, 'That is not an ARN or serial.');
    return { accessKeyId, secretAccessKey, mfaArn: mfaArn || undefined };
  },
});
