// Runs google-auth-library's clients under our network policy. Replies and failures are read here, since the library
// neither validates the one nor keeps secrets out of the other.

import { type AuthClient, gaxios, Impersonated, OAuth2Client } from 'google-auth-library';
import * as v from 'valibot';
import type { GcpCredentials } from '../../credentials.js';
import { isTfauthError, messageOf, TfauthError } from '../../errors.js';
import type { HttpResponse } from '../../network/http.js';
import { checkReply, jsonOf } from '../../network/reply.js';
import { markSecret, markSecretsIn } from '../../text/redact.js';
import { text } from '../../text/setting.js';
import type { NetworkContext } from '../cloud.js';
import { reasonOf, setupHint } from './error-reply.js';

const oauthReply = v.object({ access_token: text, expires_in: v.number(), id_token: v.optional(text) });
const iamReply = v.object({ accessToken: text, expireTime: v.pipe(text, v.transform(Date.parse), v.number()) });

export interface ClientOptions {
  transporter: gaxios.Gaxios;
  useAuthRequestParameters: false;
}

export interface MintedToken {
  accessToken: string;
  expiresAt: number;
  idToken?: string;
}

export interface TokenRequest {
  client(options: ClientOptions): AuthClient;
  explain(refusal: { status: number; reason: string; host: string }): TfauthError;
  /** Addresses that the user chose, and that may lack TLS. */
  isUserEndpoint?(url: URL): boolean;
}

function tokenIn({ body, clockOffset }: HttpResponse, host: string): MintedToken {
  if (host.startsWith('iamcredentials.')) {
    const { accessToken, expireTime } = checkReply(iamReply, jsonOf(body), host);
    return { accessToken, expiresAt: expireTime - clockOffset };
  }
  const { access_token, expires_in, id_token } = checkReply(oauthReply, jsonOf(body), host);
  return { accessToken: access_token, expiresAt: Date.now() + expires_in * 1000, idToken: id_token };
}

export async function mint(request: TokenRequest, { http }: NetworkContext): Promise<MintedToken> {
  let last: { host: string; response: HttpResponse } | undefined;
  let fault: unknown;

  async function send(address: unknown, init: RequestInit = {}): Promise<Response> {
    const url = new URL(String(address));
    const headers = Object.fromEntries(new Headers(init.headers));
    const body = init.body?.toString();
    try {
      const response = await http({
        url: url.href,
        method: init.method,
        headers,
        body,
        repeatable: true,
        userEndpoint: request.isUserEndpoint?.(url),
      });
      last = { host: url.host, response };
      const type = response.headers['content-type'] ?? 'text/plain';
      return new Response(response.body.toString() || null, {
        status: response.status,
        headers: { 'content-type': type },
      });
    } catch (error) {
      fault = error;
      throw error;
    }
  }

  const transporter = new gaxios.Gaxios({ fetchImplementation: send, noProxy: [/./] });
  transporter.interceptors.request.add({
    resolved: async (config) => ({ ...config, retry: false, retryConfig: undefined }),
  });
  try {
    const client = request.client({ transporter, useAuthRequestParameters: false });
    // An external account makes its STS client with a transporter of that one's own.
    if ('stsCredential' in client) Object.assign(client.stsCredential as object, { transporter });
    await client.getAccessToken();
  } catch (error) {
    if (isTfauthError(fault ?? error)) throw fault ?? error;
    if (!last) {
      throw new TfauthError('config', `the Google credentials cannot be used: ${messageOf(error)}`, {
        hint: 'Create them again.',
      });
    }
  }
  const { host, response } = last as NonNullable<typeof last>;
  if (response.status !== 200)
    throw request.explain({ status: response.status, host, reason: reasonOf(response, host) });
  const minted = tokenIn(response, host);
  markSecretsIn(minted);
  return minted;
}

export interface Impersonation {
  email: string;
  scopes: string[];
  delegates?: string[];
  seconds?: number;
}

export async function impersonate(
  source: GcpCredentials,
  { email, scopes, delegates = [], seconds }: Impersonation,
  context: NetworkContext,
): Promise<GcpCredentials> {
  markSecret(source.accessToken);
  const { accessToken, expiresAt } = await mint(
    {
      client: (options) =>
        new Impersonated({
          ...options,
          sourceClient: new OAuth2Client({
            ...options,
            credentials: { access_token: source.accessToken },
            quotaProjectId: source.quotaProject,
          }),
          targetPrincipal: email,
          targetScopes: scopes,
          delegates: delegates.map((name) => (name.includes('/') ? name : `projects/-/serviceAccounts/${name}`)),
          lifetime: seconds,
        }),
      explain({ status, reason }) {
        const message = `Google refused to impersonate ${email}: ${reason}`;
        if (status === 400 && /lifetime/i.test(reason)) {
          return new TfauthError('config', message, {
            hint: 'More than 1h needs the organization policy iam.allowServiceAccountCredentialLifetimeExtension.',
          });
        }
        const steps = [source.principal ?? 'the caller', ...delegates, email].join(' → ');
        const hint = setupHint(reason) ?? `Each of ${steps} needs roles/iam.serviceAccountTokenCreator on the next.`;
        return new TfauthError('denied', message, { hint, upstreamRejected: status === 401 });
      },
    },
    context,
  );
  return { type: 'gcp', accessToken, expiresAt, principal: email };
}
