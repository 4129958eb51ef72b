import * as v from 'valibot';
import { sameId } from '../../src/clouds/azure/az.js';
import type { Entra } from '../../src/clouds/azure/sdk.js';
import { describeProvider, guid, providerSettings } from '../../src/clouds/azure/settings.js';
import type { Context, Http, HttpResponse } from '../../src/plugin.js';
import { definePlugin, isTfauthError, jsonOf, setting, TfauthError } from '../../src/plugin.js';

/** The library keeps the first transport that it is given for the life of the process, so there is only one. */
let entra: Entra | undefined;

/**
 * How long to go on asking, by status. The endpoint answers 404 until a new identity has reached it, and 410 for up to
 * 70 seconds while it is being updated.
 */
const PATIENCE_MS: Record<number, number> = { 404: 20_000, 410: 70_000 };
const [FIRST_PAUSE_MS, LONGEST_PAUSE_MS] = [500, 8000];

function notReady({ status, body }: HttpResponse, waited: number): TfauthError {
  const reply = jsonOf(body);
  const said = v.is(v.object({ error_description: v.string() }), reply) ? `: ${reply.error_description}` : '';
  const message = `this machine gave no token in ${Math.round(waited / 1000)} s (HTTP ${status}${said})`;
  return new TfauthError('denied', message, {
    hint: 'Check that it is in Azure and has the identity assigned. A new assignment takes a few minutes.',
    mayPass: true,
  });
}

/** The library's own retries are turned off, since our network policy has the others. */
function patientHttp({ http, clock, log }: Context): Http {
  return async (request) => {
    let waited = 0;
    for (let pause = FIRST_PAUSE_MS; ; pause = Math.min(LONGEST_PAUSE_MS, 2 * pause)) {
      const response = await http(request);
      const patience = PATIENCE_MS[response.status];
      if (patience === undefined) return response;
      if (waited >= patience) throw notReady(response, waited);
      log.debug(`the managed identity is not ready, so asking again in ${pause} ms`);
      await clock.sleep(pause);
      waited += pause;
    }
  };
}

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
  sourceVariables: async () => ({ names: ['IDENTITY_HEADER', 'MSI_ENDPOINT', 'MSI_SECRET'], isCertain: true }),

  async authenticate(settings, _, context) {
    const { connectEntra, credentialsOf, scopeOf } = await import('../../src/clouds/azure/sdk.js');
    const { ManagedIdentityCredential } = await import('@azure/identity');
    const { client_id: clientId, tenant_id } = settings;
    entra ??= connectEntra(settings, { ...context, http: patientHttp(context) });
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
