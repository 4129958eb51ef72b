import { accountOfArn } from '../../../src/clouds/aws/partition.js';
import { endpointFromEnv, endpointOf } from '../../../src/clouds/aws/settings.js';
import { exchangeKeys, inheritedRegion } from '../../../src/clouds/aws/user-session.js';
import type { Context } from '../../../src/plugin.js';
import { confirm, definePlugin, TfauthError } from '../../../src/plugin.js';
import { placeOf } from '../login/index.js';
import type { Settings, UserKeys } from './keys.js';
import { howToStoreKeys, keysOf, regionOf, settings, signingKeys } from './keys.js';

const needsKeys = ({ credentials }: Settings): boolean =>
  credentials.webflow_enabled === false || Boolean(credentials.keys_from);

/** Keys that are named and missing are a fault to report, and no reason to become somebody else. */
async function wantsConsole(entry: Settings, context: Context): Promise<boolean> {
  if (needsKeys(entry) || context.unsetVariables().length > 0 || (await keysOf(entry, context))) return false;
  if (context.state.read()) return true;
  const question = 'No key is stored for this user. Sign in through the AWS console instead?';
  return confirm(question, context.person.ask).catch(() => false);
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
  stepBeforeLogin: async (entry, context) =>
    needsKeys(entry) && !(await keysOf(entry, context)) ? howToStoreKeys(entry, context) : undefined,

  async cacheKey(entry, context) {
    const keys = await keysOf(entry, context);
    if (!keys) return [entry, placeOf(context)];
    const sessionless = context.followed && !keys.mfaArn;
    return [keys, sessionless, regionOf(entry), entry.session, entry.spec, endpointFromEnv('STS', context.env)];
  },

  async authenticate(entry, _, context) {
    if (await wantsConsole(entry, context)) {
      const login = {
        region: regionOf(entry) ?? inheritedRegion(context.env, entry.credentials.mfa_arn),
        account: entry.account_id ?? entry.principal.account_id,
      };
      return (await import('../login/sign-in.js')).consoleSession(login, context);
    }
    const { longLived, mfaArn } = await signingKeys(entry, context);
    const session = { mfaArn, mfaProcess: entry.credentials.mfa_process, seconds: entry.session.duration };
    return exchangeKeys(longLived, session, context);
  },

  async describeKeys(entry, context) {
    if (entry.credentials.secret_access_key || !(await keysOf(entry, context))) return undefined;
    const { longLived } = await signingKeys(entry, context);
    const { getCallerIdentity } = await import('../../../src/clouds/aws/sts.js');
    const arn = await getCallerIdentity(longLived, context).catch(() => 'a user that STS did not name');
    return `…${longLived.accessKeyId.slice(-4)}, of ${arn}`;
  },

  rotation: {
    // With the id alone in the file, a new key would no longer match it.
    usesStoredKeys: ({ credentials }) =>
      !(credentials.secret_access_key ?? credentials.access_key_id ?? credentials.keys_from),
    createdAt: async (entry, context) => (await import('./rotate.js')).keyCreatedAt(entry, context),
    rotate: async (...request) => (await import('./rotate.js')).rotateKey(...request),
  },

  async consoleCredentials(entry, context) {
    if (!(await keysOf(entry, context))) return undefined;
    const { longLived, mfaArn } = await signingKeys(entry, context);
    if (mfaArn) context.log.warn("AWS takes no MFA for a user's console session, so policies that need it will deny");
    const arn = await (await import('../../../src/clouds/aws/sts.js')).getCallerIdentity(longLived, context);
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
