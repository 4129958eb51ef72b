import { randomUUID } from 'node:crypto';
import { signJwt, verifyJwt } from '../jwt.js';
import { json, refuse } from '../replies.js';
import { serveBlobs } from './blob.js';
import { serveEntra } from './entra.js';
import { serveGraph } from './graph.js';
import { serveStorageAccounts } from './storage.js';

export const TENANT = '7e4a47e4-0000-4000-8000-000000000001';
export const OTHER_TENANT = '7e4a47e4-0000-4000-8000-000000000008';
export const APPLICATION = 'a991a991-0000-4000-8000-000000000002';
export const SUBSCRIPTION = '50b550b5-0000-4000-8000-000000000003';
export const OTHER_SUBSCRIPTION = '50b550b5-0000-4000-8000-000000000004';

export function simulateAzure(cloud) {
  const azure = {
    tenant: TENANT,
    /** Every user is a guest there, and the application is installed there too. It has no subscription. */
    otherTenant: OTHER_TENANT,
    application: APPLICATION,
    clientSecret: cloud.secret('s~+'),
    /** The one that is registered for the application, in PEM. */
    certificate: undefined,
    tokenSeconds: 3600,
    /** Who signs in at the next page. */
    user: 'alice@example.com',
    forbidsDeviceFlow: false,
    /** Resources that need a person's consent first. */
    unconsented: [],
    /** Whether every sign-in takes MFA, and else the resources for which conditional access demands it. */
    alwaysMfa: true,
    needsMfa: [],
    /** They are listed one to a page. */
    subscriptions: [
      { subscriptionId: SUBSCRIPTION, displayName: 'Main' },
      { subscriptionId: OTHER_SUBSCRIPTION, displayName: 'Other' },
    ],
    /** Routes of Resource Manager beneath a subscription, as `[pattern, handler]`. */
    routes: [],

    issue(aud, claims) {
      const exp = Math.ceil(cloud.now() / 1000) + azure.tokenSeconds;
      const token = signJwt({ aud, tid: TENANT, exp, uti: randomUUID(), ...claims });
      cloud.secrets.add(token);
      return token;
    },
    /** The claims of a live token for one of these audiences. */
    claimsOf(token, ...audiences) {
      const claims = verifyJwt(token);
      return claims?.exp * 1000 > cloud.now() && audiences.includes(claims.aud.replace(/\/$/, '')) ? claims : undefined;
    },
    deny: (status, code, message) => refuse(json({ error: { code, message } }, status)),
  };

  cloud.serve(/^management\.(?:azure\.com|usgovcloudapi\.net|chinacloudapi\.cn)$/, (request) => {
    const caller = azure.claimsOf(request.bearer, `https://${request.host}`, 'https://management.core.windows.net');
    if (!caller) azure.deny(401, 'InvalidAuthenticationToken', 'The access token is invalid.');
    if (!request.query['api-version']) azure.deny(400, 'MissingApiVersionParameter', 'api-version is required');
    const [, subscriptionId, rest] = /^\/subscriptions\/?([^/]*)(.*)$/.exec(request.path);
    cloud.record('ResourceManager', { caller: caller.upn ?? caller.appid, subscriptionId, host: request.host });
    if (!subscriptionId) {
      const at = Number(request.query.$skiptoken ?? 0);
      const visible = caller.tid === TENANT ? azure.subscriptions : [];
      const nextLink = `https://${request.host}/subscriptions?api-version=2022-12-01&$skiptoken=${at + 1}`;
      const value = visible
        .slice(at, at + 1)
        .map((each) => ({ id: `/subscriptions/${each.subscriptionId}`, tenantId: TENANT, state: 'Enabled', ...each }));
      return json({ value, nextLink: at + 1 < visible.length ? nextLink : undefined });
    }
    if (![SUBSCRIPTION, OTHER_SUBSCRIPTION].includes(subscriptionId)) {
      azure.deny(404, 'SubscriptionNotFound', `The subscription '${subscriptionId}' could not be found.`);
    }
    if (caller.tid !== TENANT)
      azure.deny(401, 'InvalidAuthenticationTokenTenant', 'The token is from the wrong issuer.');
    if (!rest) return json({ id: `/subscriptions/${subscriptionId}`, subscriptionId, tenantId: TENANT });
    if (rest === '/resourcegroups' || rest === '/providers') return json({ value: [] });
    const route = azure.routes.find(([pattern]) => pattern.test(rest));
    return route ? route[1](request, route[0].exec(rest)) : azure.deny(404, 'ResourceNotFound', rest);
  });
  serveEntra(cloud, azure);
  serveGraph(cloud, azure);
  serveStorageAccounts(cloud, azure);
  serveBlobs(cloud, azure);
  return azure;
}
