import * as v from 'valibot';
import type { Portal } from '../../src/clouds/aws/portal.js';
import { accountId, endpointSpec, region } from '../../src/clouds/aws/settings.js';
import { definePlugin, didYouMean, isTfauthError, setting, TfauthError } from '../../src/plugin.js';

const accountMap = v.pipe(
  v.object({ id: v.optional(accountId), name: v.optional(setting.text) }),
  v.check(({ id, name }) => Boolean(id ?? name), 'needs an id or a name'),
);

const accountText = v.pipe(
  setting.text,
  v.transform((text): v.InferOutput<typeof accountMap> => (v.is(accountId, text) ? { id: text } : { name: text })),
);
const account = v.lazy((value) => (typeof value === 'string' ? accountText : accountMap));

async function accountIdOf(name: string, portal: Portal): Promise<string> {
  const accounts = await portal.listAccounts();
  const exact = accounts.filter(({ accountName }) => accountName === name);
  const loose = accounts.filter(({ accountName }) => accountName.toLowerCase() === name.toLowerCase());
  const ids = (exact.length > 0 ? exact : loose).map((match) => match.accountId);
  if (ids.length === 1) return ids[0] as string;
  if (ids.length > 1) {
    throw new TfauthError('config', `the accounts ${ids.join(' and ')} are all named "${name}"`, {
      hint: 'Choose one with principal.account.id.',
    });
  }
  const names = accounts.map(({ accountName }) => accountName);
  throw new TfauthError('denied', `none of your ${accounts.length} accounts is named "${name}"`, {
    hint: didYouMean(name, names) ?? 'Check the name in the access portal, or ask your administrator for access.',
  });
}

export const permissionSet = definePlugin({
  kind: 'aws/permission-set',
  settings: v.object({
    principal: v.object({ name: setting.text, account, region: v.optional(region) }),
    spec: endpointSpec,
  }),
  accepts: ['aws-sso'],
  yields: 'aws',
  describe: ({ principal: { name, account, region } }) => ({
    region,
    account: account.id ?? account.name,
    target: name,
  }),

  async authenticate({ principal, spec }, token, context) {
    const portal = (await import('../../src/clouds/aws/portal.js')).connectPortal(token, context);
    const id = principal.account.id ?? (await accountIdOf(principal.account.name as string, portal));
    const keys = await portal.getRoleCredentials(id, principal.name).catch(async (error) => {
      if (!isTfauthError(error, 'denied')) throw error;
      const assigned = await portal.listRoles(id).catch(() => []);
      if (assigned.length > 0) error.hint = `In that account you have: ${assigned.join(', ')}.`;
      throw error;
    });
    return {
      type: 'aws',
      ...keys,
      accountId: id,
      principal: `${id}/${principal.name}`,
      origin: 'role',
      region: principal.region ?? token.region,
      endpointUrl: spec.endpoint_url ?? token.endpointUrl,
    };
  },
});
