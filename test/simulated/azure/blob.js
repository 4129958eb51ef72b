// As much of Blob Storage as Terraform's backend uses, with Entra tokens only.
import { elements, refuse, xml } from '../replies.js';

const deny = (status, Code) =>
  refuse(xml(elements({ Error: { Code, Message: Code } }), status, { 'x-ms-error-code': Code }));

export function serveBlobs(cloud, azure) {
  /** Those of the one container that is there from the start: by name, each with its `body`, `metadata` and `lease`. */
  azure.blobs = azure.createAccount('acmestate', { containers: ['tfstate'] }).containers.get('tfstate').blobs;

  function lease(blob, headers) {
    const id = headers['x-ms-proposed-lease-id'];
    if (headers['x-ms-lease-action'] === 'acquire' && blob.lease) deny(409, 'LeaseAlreadyPresent');
    blob.lease = id;
    return id ? { status: 201, headers: { 'x-ms-lease-id': id } } : { status: 200 };
  }

  cloud.serve(/\.blob\.core\.windows\.net$/, ({ method, host, path, query, headers, body, bearer }) => {
    const account = azure.accounts.get(host.split('.')[0]) ?? deny(404, 'ResourceNotFound');
    const signed = method === 'GET' && query.sig && query.sig === account.signature;
    const caller = signed
      ? {}
      : (azure.claimsOf(bearer, 'https://storage.azure.com', `https://${host}`) ??
        deny(401, 'InvalidAuthenticationInfo'));
    cloud.record('Blob', { caller: caller.upn ?? caller.appid, method });
    const container = account.containers.get(path.split('/')[1]);
    const { blobs, open, role } = container ?? {};
    if (!signed && !open && !(role && role.principalId === caller.oid && role.pending-- <= 0))
      deny(403, 'AuthorizationPermissionMismatch');
    if (query.comp === 'list') {
      const all = [...blobs].filter(([name]) => name.startsWith(query.prefix ?? ''));
      const start = Number(query.marker ?? 0);
      const end = start + Number(query.maxresults ?? 5000);
      const items = all.slice(start, end).map(([Name, blob]) =>
        elements({
          Blob: {
            Name,
            Properties: { 'Content-Length': blob.body.length, LeaseStatus: blob.lease ? 'locked' : 'unlocked' },
          },
        }),
      );
      return xml(
        `\uFEFF<?xml version="1.0" encoding="utf-8"?><EnumerationResults><Blobs>${items.join('')}</Blobs>${elements({ NextMarker: end < all.length ? end : '' })}</EnumerationResults>`,
      );
    }
    const name = decodeURIComponent(path.split('/').slice(2).join('/'));
    const blob = blobs.get(name);
    if (!blob && (method !== 'PUT' || query.comp)) deny(404, 'BlobNotFound');
    if (method !== 'PUT') {
      const state = { 'x-ms-lease-status': blob.lease ? 'locked' : 'unlocked', 'x-ms-blob-type': 'BlockBlob' };
      return { status: 200, headers: { ...blob.metadata, ...state }, body: blob.body };
    }
    if (blob?.lease !== headers['x-ms-lease-id'] && headers['x-ms-lease-action'] !== 'acquire')
      deny(412, 'LeaseIdMismatch');
    if (query.comp === 'lease') return lease(blob, headers);
    const metadata = Object.fromEntries(Object.entries(headers).filter(([header]) => header.startsWith('x-ms-meta-')));
    blobs.set(name, { ...blob, metadata, ...(query.comp ? {} : { body }) });
    return { status: query.comp ? 200 : 201 };
  });
}
