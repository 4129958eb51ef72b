import * as v from 'valibot';
import { mfaSerial } from '../../src/clouds/aws/mfa.js';
import { endpointFromEnv, endpointSpec, region, SOURCE_VARIABLES } from '../../src/clouds/aws/settings.js';
import type { OfflineContext } from '../../src/plugin.js';
import { definePlugin, setting } from '../../src/plugin.js';

const settings = v.object({
  credentials: v.object({
    credential_process: setting.text,
    region: v.optional(region),
    mfa_arn: v.optional(mfaSerial),
    mfa_process: v.optional(setting.text),
  }),
  principal: v.optional(v.object({ region: v.optional(region) }), {}),
  session: v.optional(v.object({ duration: v.optional(setting.durationWithin('15m', '36h')) }), {}),
  spec: endpointSpec,
});

const folderOf = (context: OfflineContext): string => context.resolvePath('.', 'credentials', 'credential_process');

export const awsProcess = definePlugin({
  kind: 'aws/process',
  settings,
  accepts: ['none'],
  yields: 'aws',
  describe: ({ principal, credentials }) => ({ region: principal.region ?? credentials.region }),

  cacheKey(entry, context) {
    const { env, followed } = context;
    // The same line is another principal in another folder, or with other values in the variables that it reads.
    const named = [...entry.credentials.credential_process.matchAll(/(?:\$\{?|%)(\w+)/g)].map(
      ([, name = '']) => env[name],
    );
    const sessionless = followed && !entry.credentials.mfa_arn;
    return [entry, folderOf(context), named, env.AWS_PROFILE, sessionless, endpointFromEnv('STS', env)];
  },

  sourceVariables: async () => ({ names: SOURCE_VARIABLES, isCertain: false }),

  async authenticate({ credentials, principal, session, spec }, _, context) {
    const { identified, keysFromHelper } = await import('../../src/clouds/aws/found-keys.js');
    const { exchangeKeys, inheritedRegion } = await import('../../src/clouds/aws/user-session.js');
    const { credential_process, mfa_arn: mfaArn, mfa_process: mfaProcess } = credentials;
    const keys = {
      ...(await keysFromHelper(credential_process, folderOf(context), context)),
      region: principal.region ?? credentials.region ?? inheritedRegion(context.env, mfaArn),
      endpointUrl: spec.endpoint_url,
    };
    if (keys.sessionToken) {
      if (mfaArn)
        context.logOnce(
          'warn',
          'credential_process gave a session, to which no MFA can be added; set mfa_arn on the roles that need it',
        );
      return identified(keys, context);
    }
    // Without an expiry they are never stored.
    const longLived = { type: 'aws', ...keys, expiresAt: undefined, accountId: '', origin: 'user-keys' } as const;
    return exchangeKeys(longLived, { mfaArn, mfaProcess, seconds: session.duration }, context);
  },
});
