// As much of Blob Storage as Terraform's backend uses, with Entra tokens only.
import { elements, refuse, xml } from '../replies.js';

const deny = (status, Code) =>
  refuse(xml(elements({ Error: { Code, Message: Code } }), status, { 'x-ms-error-code': Code }));

export function serveBlobs(cloud, azure) {
  /** By name, each with its `body`, `metadata` and `lease`. */
  azure.blobs = new Map();

  function lease(blob, headers) {
    const id = headers['x-ms-proposed-lease-id'];
    if (headers['x-ms-lease-action'] === 'acquire' && blob.lease) deny(409, 'LeaseAlreadyPresent');
    blob.lease = id;
    return id ? { status: 201, headers: { 'x-ms-lease-id': id } } : { status: 200 };
  }

  cloud.serve(/\.blob\.core\.windows\.net$/, ({ method, host, path, query, headers, body, bearer }) => {
    const caller =
      azure.claimsOf(bearer, 'https://storage.azure.com', `https://${host}`) ?? deny(401, 'InvalidAuthenticationInfo');
    cloud.record('Blob', { caller: caller.upn ?? caller.appid });
    if (query.comp === 'list') return xml('<EnumerationResults><Blobs></Blobs></EnumerationResults>');
    const name = path.split('/').slice(2).join('/');
    const blob = azure.blobs.get(name);
    if (!blob && (method !== 'PUT' || query.comp)) deny(404, 'BlobNotFound');
    if (method !== 'PUT') {
      const state = { 'x-ms-lease-status': blob.lease ? 'locked' : 'unlocked', 'x-ms-blob-type': 'BlockBlob' };
      return { status: 200, headers: { ...blob.metadata, ...state }, body: blob.body };
    }
    if (blob?.lease !== headers['x-ms-lease-id'] && headers['x-ms-lease-action'] !== 'acquire')
      deny(412, 'LeaseIdMismatch');
    if (query.comp === 'lease') return lease(blob, headers);
    const metadata = Object.fromEntries(Object.entries(headers).filter(([header]) => header.startsWith('x-ms-meta-')));
    azure.blobs.set(name, { ...blob, metadata, ...(query.comp ? {} : { body }) });
    return { status: query.comp ? 200 : 201 };
  });
}
