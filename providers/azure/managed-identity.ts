import * as v from 'valibot';
import { sameId } from '../../src/clouds/azure/az.js';
import type { Entra } from '../../src/clouds/azure/sdk.js';
import { describeProvider, guid, providerSettings } from '../../src/clouds/azure/settings.js';
import { definePlugin, isTfauthError, setting, TfauthError } from '../../src/plugin.js';

/** The library keeps the first transport that it is given for the life of the process, so there is only one. */
let entra: Entra | undefined;

export const managedIdentity = definePlugin({
  kind: 'azure/managed-identity',
  settings: setting.alsoUnderSpec({
    ...providerSettings,
    tenant_id: v.optional(providerSettings.tenant_id),
    client_id: v.optional(guid),
  }),
  accepts: ['none'],
  yields: 'azure',
  needsServer: true,
  describe: describeProvider,
  // The machine decides who this is.
  cacheKey: () => undefined,

  async authenticate(settings, _, context) {
    const { connectEntra, credentialsOf, scopeOf } = await import('../../src/clouds/azure/sdk.js');
    const { ManagedIdentityCredential } = await import('@azure/identity');
    const { client_id: clientId, tenant_id } = settings;
    entra ??= connectEntra(settings, context);
    const { options, refusalBehind } = entra;
    const token = await new ManagedIdentityCredential({ ...options, clientId })
      .getToken(scopeOf(settings, context))
      .catch((error) => {
        try {
          throw new TfauthError('denied', `this machine gave no token: ${refusalBehind(error).reason}`, {
            hint: `Assign ${clientId ? `the identity ${clientId}` : 'an identity'} to it. Among several, choose one with client_id.`,
          });
        } catch (fault) {
          if (isTfauthError(fault, 'unreachable'))
            fault.hint = 'A managed identity exists only on a machine in Azure. Elsewhere, use another --profile.';
          throw fault;
        }
      });
    const credentials = credentialsOf(settings, token);
    const otherTenant = v.is(guid, tenant_id) && !sameId(tenant_id, credentials.tenantId);
    if (!otherTenant && (!clientId || sameId(clientId, credentials.principal))) return credentials;
    throw new TfauthError(
      'denied',
      `this machine gave a token for ${credentials.principal} in the tenant ${credentials.tenantId}`,
      { hint: 'Check tenant_id and client_id.' },
    );
  },
});
