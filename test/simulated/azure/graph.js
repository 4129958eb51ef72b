// As much of Microsoft Graph as the azuread provider uses to list domains, and azurerm to learn who it is.
import { json } from '../replies.js';

export function serveGraph(cloud, azure) {
  cloud.serve(/^graph\.microsoft\.com$/, ({ bearer, host, path }) => {
    const claims = azure.claimsOf(bearer, `https://${host}`);
    if (!claims) azure.deny(401, 'InvalidAuthenticationToken', 'Access token validation failure.');
    cloud.record('Graph', { caller: claims.upn ?? claims.appid, tenant: claims.tid });
    if (!path.endsWith('/domains')) return undefined;
    return json({ value: [{ id: `${claims.tid}.onmicrosoft.com`, isVerified: true, isDefault: true }] });
  });
}
