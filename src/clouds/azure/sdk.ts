// Runs @azure/identity under our network policy. It reports nearly every failure as "sign in again", so what really
// happened is noted here, on the way.

import type { AccessToken, TokenCredentialOptions } from '@azure/identity';
import * as v from 'valibot';
import type { AzureCredentials } from '../../credentials.js';
import { isTfauthError } from '../../errors.js';
import { checkReply, jsonOf, unexpectedReply } from '../../network/reply.js';
import type { Context } from '../../plugin.js';
import { claimsOf } from '../../sign-in/claims.js';
import { markSecretsIn } from '../../text/redact.js';
import { text } from '../../text/setting.js';
import { ENVIRONMENTS } from './environments.js';
import type { TenantlessSettings } from './settings.js';

const SERVICE = 'Microsoft Entra';
/** A managed identity's endpoint may give only a `message`. */
const errorReply = v.object({
  error: v.optional(v.string(), 'refused'),
  message: v.optional(v.string(), ''),
  error_description: v.optional(v.string(), ''),
  claims: v.optional(v.string()),
});

export interface EntraRefusal {
  error: string;
  reason: string;
  /** What conditional access wants of the next sign-in, as JSON. */
  claims?: string;
}

export interface Entra {
  options: TokenCredentialOptions & { disableInstanceDiscovery: true };
  /** Why a credential threw `error`, if Entra refused it. Anything else is thrown. */
  refusalBehind(error: unknown): EntraRefusal;
}

const environmentOf = ({ cloud_environment }: TenantlessSettings): AzureCredentials['environment'] =>
  cloud_environment ?? 'public';

/** The library strips no slash, and neither may we: some resources end in one. */
export function scopeOf(settings: TenantlessSettings, { resource }: Context): string {
  return `${resource ?? ENVIRONMENTS[environmentOf(settings)].management}/.default`;
}

/** `extraForm` is added to each form that the library posts. */
export function connectEntra(settings: TenantlessSettings, { http }: Context, extraForm?: URLSearchParams): Entra {
  let outcome: { fault: unknown } | { refusal: EntraRefusal } | undefined;

  const sendRequest: NonNullable<TokenCredentialOptions['httpClient']>['sendRequest'] = async (request) => {
    try {
      const { url, method } = request;
      const form = typeof request.body === 'string' ? [request.body, extraForm].filter(Boolean).join('&') : undefined;
      request.headers.delete('content-length');
      request.headers.delete('accept-encoding');
      // Entra's refresh tokens can be used again; its codes cannot.
      const repeatable = !/(?:^|&)(?:device_)?code=/.test(form ?? '');
      // Entra's own addresses are all HTTPS, and a managed identity's is the machine's to choose.
      const { status, headers, body } = await http({
        url,
        method,
        headers: request.headers.toJSON(),
        body: form,
        repeatable,
        isTransient: ({ status, body }) => status === 400 && body.includes('"temporarily_unavailable"'),
        userEndpoint: true,
      });
      // Azure Arc answers first with a challenge.
      if (headers['www-authenticate']) request.headers.set('www-authenticate', headers['www-authenticate']);
      const reply = checkReply(v.looseObject({}), jsonOf(body), SERVICE);
      markSecretsIn({ access_token: reply.access_token, refresh_token: reply.refresh_token });
      outcome = undefined;
      if (status !== 200) {
        const { error, error_description, message, claims } = checkReply(errorReply, reply, SERVICE);
        outcome = {
          refusal: { error, claims, reason: error_description.split(/(?<!\s)\s+Trace ID:/)[0] || message || error },
        };
      }
      // The library needs a headers object of its own kind, and nothing else that is in the reply's.
      return { request, status, headers: request.headers, bodyAsText: body.toString() };
    } catch (fault) {
      outcome = { fault };
      throw fault;
    }
  };

  return {
    options: {
      authorityHost: ENVIRONMENTS[environmentOf(settings)].login,
      disableInstanceDiscovery: true,
      httpClient: { sendRequest },
      retryOptions: { maxRetries: 0 },
      redirectOptions: { maxRetries: 0 },
    },
    refusalBehind(error) {
      if (outcome && 'refusal' in outcome) return outcome.refusal;
      const fault = outcome?.fault ?? error;
      throw isTfauthError(fault) ? fault : unexpectedReply(SERVICE);
    },
  };
}

export function credentialsOf(
  settings: TenantlessSettings,
  { token, expiresOnTimestamp }: AccessToken,
): AzureCredentials {
  const claims = claimsOf(token);
  const claim = (...names: string[]): string | undefined =>
    names.map((name) => claims[name]).find((value) => typeof value === 'string');
  return {
    type: 'azure',
    accessToken: token,
    expiresAt: expiresOnTimestamp,
    environment: environmentOf(settings),
    // Terraform needs the id, where the settings may hold a domain name.
    tenantId: checkReply(text, claim('tid') ?? settings.tenant_id, SERVICE),
    subscriptionId: settings.subscription_id,
    principal: claim('upn', 'unique_name', 'preferred_username', 'appid', 'azp', 'oid'),
    subject: claim('oid'),
  };
}
