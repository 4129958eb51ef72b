import { azAccounts } from '../../src/clouds/azure/az.js';
import { describeProvider, endpointsOf, providerSettings } from '../../src/clouds/azure/settings.js';
import { definePlugin, messageOf, setting, TfauthError } from '../../src/plugin.js';

const DEADLINE_MS = 60_000;

function explain(error: unknown, tenant: string): TfauthError {
  const said = messageOf(error)
    .replace(/^ERROR: /, '')
    .split(/\s+Trace ID:/)[0]
    ?.trim();
  if (/could not be found/.test(said ?? '')) {
    return new TfauthError('config', 'az is not on PATH', { hint: 'Install the Azure CLI, or use azure/device-code.' });
  }
  if (/az login|AADSTS/.test(messageOf(error))) {
    return new TfauthError('sign-in', `az gave no token: ${said}`, { hint: `Run: az login --tenant ${tenant}` });
  }
  // A parser's message would quote az's output, which may hold a token.
  const reason = /JSON|Unexpected response/.test(said ?? '') ? 'its output cannot be read' : said;
  return new TfauthError('unreachable', `az gave no token: ${reason}`, {
    hint: 'To see why, run: az account get-access-token --query expiresOn',
  });
}

export const azureCli = definePlugin({
  kind: 'azure/cli',
  settings: setting.alsoUnderSpec(providerSettings),
  accepts: ['none'],
  yields: 'azure',
  describe: describeProvider,
  endpoints: endpointsOf,
  signedInElsewhere: (_, { env }) => Boolean(azAccounts(env)?.length),
  cacheKey(settings, { env }) {
    const accounts = azAccounts(env);
    return accounts && [settings, accounts];
  },

  async authenticate(settings, _, context) {
    const { credentialsOf, scopeOf } = await import('../../src/clouds/azure/sdk.js');
    const { AzureCliCredential } = await import('@azure/identity');
    // az refuses a tenant and a subscription together.
    const credential = new AzureCliCredential({ tenantId: settings.tenant_id, processTimeoutInMs: DEADLINE_MS });
    const token = await credential.getToken(scopeOf(settings, context)).catch((error) => {
      throw explain(error, settings.tenant_id);
    });
    return { ...credentialsOf(settings, token), handOff: { ARM_USE_CLI: 'true' } };
  },
});
