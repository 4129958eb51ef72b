import * as v from 'valibot';
import { type AzAccount, azAccountFor, azProfile, sameId } from '../../src/clouds/azure/az.js';
import {
  describeProvider,
  endpointsOf,
  guid,
  providerSettings,
  type TenantlessSettings,
} from '../../src/clouds/azure/settings.js';
import { definePlugin, messageOf, type OfflineContext, setting, TfauthError } from '../../src/plugin.js';

const DEADLINE_MS = 60_000;

/** `flags` are what the new sign-in needs. */
function azLogin(tenant: string | undefined, ...flags: string[]): string {
  return ['Run: az login', ...(tenant ? ['--tenant', tenant] : []), ...flags].join(' ');
}

function explain(error: unknown, login: string): TfauthError {
  const said = messageOf(error)
    .replace(/^ERROR: /, '')
    .split(/(?<!\s)\s+Trace ID:/)[0]
    ?.trim();
  if (/could not be found/.test(said ?? '')) {
    return new TfauthError('config', 'az is not on PATH', { hint: 'Install the Azure CLI, or use azure/device-code.' });
  }
  if (/az login|AADSTS/.test(messageOf(error))) {
    return new TfauthError('sign-in', `az gave no token: ${said}`, { hint: login });
  }
  // A parser's message would quote az's output, which may hold a token.
  const reason = /JSON|Unexpected response/.test(said ?? '') ? 'its output cannot be read' : said;
  return new TfauthError('unreachable', `az gave no token: ${reason}`, {
    hint: 'To see why, run: az account get-access-token --query expiresOn',
  });
}

/** az may be signed in as several users, each with subscriptions of their own. */
function accountFor(
  { subscription_id, tenant_id }: TenantlessSettings,
  { env, account }: OfflineContext,
): AzAccount | undefined {
  const tenant = v.is(guid, tenant_id) ? tenant_id : undefined;
  const found = azAccountFor(env, account ?? subscription_id, tenant);
  if (found && tenant && found.tenantId && !sameId(found.tenantId, tenant)) {
    throw new TfauthError(
      'config',
      `az has the subscription ${found.id} in the tenant ${found.tenantId}, not in ${tenant}`,
      {
        hint: `Correct tenant_id, or run: az login --tenant ${tenant}`,
      },
    );
  }
  // Nothing says that the default account is in a tenant which is named by its domain.
  return tenant || sameId(found?.id, account ?? subscription_id) ? found : undefined;
}

export const azureCli = definePlugin({
  kind: 'azure/cli',
  settings: setting.alsoUnderSpec({ ...providerSettings, tenant_id: v.optional(providerSettings.tenant_id) }),
  accepts: ['none'],
  yields: 'azure',
  describe: describeProvider,
  endpoints: endpointsOf,
  signedInElsewhere: (_, { env }) => Boolean(azProfile(env)?.length),
  stepBeforeLogin: async ({ tenant_id }, { env }) => (azProfile(env)?.length ? undefined : azLogin(tenant_id)),
  cacheKey(settings, context) {
    const profile = azProfile(context.env);
    const [chosen, usual] = [accountFor(settings, context), azAccountFor(context.env, undefined, undefined)];
    const isUsual = !chosen || (chosen.user.name === usual?.user.name && chosen.tenantId === usual.tenantId);
    return profile && (isUsual ? [settings, profile] : [settings, profile, chosen.user.name, chosen.tenantId]);
  },
  async authenticate(settings, _, context) {
    if (context.claims) {
      const challenge = Buffer.from(context.claims).toString('base64');
      throw new TfauthError('usage', 'this sign-in belongs to az, so only az can meet a challenge', {
        hint: azLogin(settings.tenant_id, '--claims-challenge', challenge),
      });
    }
    const { credentialsOf, scopeOf } = await import('../../src/clouds/azure/sdk.js');
    const { AzureCliCredential } = await import('@azure/identity');
    // az refuses a tenant and a subscription together.
    const subscription = accountFor(settings, context)?.id;
    const credential = new AzureCliCredential({
      ...(subscription ? { subscription } : { tenantId: settings.tenant_id }),
      processTimeoutInMs: DEADLINE_MS,
    });
    const token = await credential.getToken(scopeOf(settings, context)).catch((error) => {
      throw explain(
        error,
        azLogin(settings.tenant_id, ...(context.resource ? ['--scope', scopeOf(settings, context)] : [])),
      );
    });
    return { ...credentialsOf(settings, token), handOff: { ARM_USE_CLI: 'true' } };
  },
});
