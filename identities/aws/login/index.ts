import * as v from 'valibot';
import { partitionOfRegion } from '../../../src/clouds/aws/partition.js';
import { region } from '../../../src/clouds/aws/settings.js';
import { inheritedRegion } from '../../../src/clouds/aws/user-session.js';
import type { OfflineContext } from '../../../src/plugin.js';
import { definePlugin, setting } from '../../../src/plugin.js';

export const pinnedAccount = { account_id: v.optional(v.string()) };

/** Settings do not say who the browser will be, so two identities that look alike must not share a session. */
export const placeOf = ({ name, resolvePath }: OfflineContext): unknown => [name, resolvePath('.', 'kind')];

export const awsLogin = definePlugin({
  kind: 'aws/login',
  settings: v.object({
    ...pinnedAccount,
    principal: v.optional(
      v.object({
        ...pinnedAccount,
        region: v.optional(region),
        login_session: v.optional(setting.matching(/^arn:\S+$/, 'an ARN')),
      }),
      {},
    ),
  }),
  accepts: ['none'],
  yields: 'aws',
  describe: ({ account_id, principal }) => ({
    region: principal.region,
    account: account_id ?? principal.account_id,
    target: principal.login_session,
  }),
  endpoints: ({ principal: { region = 'us-east-1' } }) => [
    `https://${region}.signin.${partitionOfRegion(region).webDomain}`,
  ],
  cacheKey: (entry, context) => [entry, placeOf(context)],
  async authenticate({ account_id, principal }, _, context) {
    const login = {
      region: principal.region ?? inheritedRegion(context.env, undefined),
      account: account_id ?? principal.account_id,
      arn: principal.login_session,
    };
    return (await import('./sign-in.js')).consoleSession(login, context);
  },
});
