// As much of Blob Storage as Terraform's backend uses, with Entra tokens only.
import { content, elements, refuse, xml } from '../replies.js';

const deny = (status, Code) =>
  refuse(xml(elements({ Error: { Code, Message: Code } }), status, { 'x-ms-error-code': Code }));

let writes = 0;
const nextTime = () => `2026-01-01T00:00:00.${String(++writes).padStart(7, '0')}Z`;

/** What a write or a delete leaves of a blob. A Data Lake account keeps nothing of one that is overwritten. */
function keepEarlier({ service, resource }, { blobs, earlier }, name, isDelete) {
  if (!blobs.has(name)) return;
  const { body } = blobs.get(name);
  if (service.isVersioningEnabled) earlier.push({ name, body, VersionId: nextTime() });
  else if (!service.deleteRetentionPolicy?.enabled) return;
  else if (isDelete) earlier.push({ name, body, Deleted: true });
  else if (!resource.properties.isHnsEnabled) earlier.push({ name, body, Deleted: true, Snapshot: nextTime() });
}

function list({ service, resource }, { blobs, earlier }, query) {
  const include = query.include?.split(',') ?? [];
  if (resource.properties.isHnsEnabled && (include.includes('versions') || include.includes('snapshots')))
    deny(409, 'FeatureNotYetSupportedForHierarchicalNamespaceAccounts');
  const isIncluded = ({ VersionId, Snapshot, Deleted }) =>
    Object.entries({ versions: VersionId, snapshots: Snapshot, deleted: Deleted }).every(
      ([kind, isOfKind]) => !isOfKind || include.includes(kind),
    );
  const versioned = service.isVersioningEnabled && {
    VersionId: '2026-01-02T00:00:00.0000000Z',
    IsCurrentVersion: true,
  };
  const current = [...blobs].map(([name, { body, lease, isFolder }]) => ({
    name,
    body,
    lease,
    isFolder,
    ...versioned,
  }));
  const all = [...earlier.filter(isIncluded), ...current].filter(({ name }) => name.startsWith(query.prefix ?? ''));
  const start = Number(query.marker ?? 0);
  const end = start + Number(query.maxresults ?? 5000);
  const items = all.slice(start, end).map(({ name, body, lease, isFolder, ...marks }) => {
    const Properties = { 'Content-Length': body.length, LeaseStatus: lease ? 'locked' : 'unlocked' };
    if (resource.properties.isHnsEnabled) Properties.ResourceType = isFolder ? 'directory' : 'file';
    return elements({ Blob: { Name: name, ...marks, Properties } });
  });
  return xml(
    `\uFEFF<?xml version="1.0" encoding="utf-8"?><EnumerationResults><Blobs>${items.join('')}</Blobs>${elements({ NextMarker: end < all.length ? end : '' })}</EnumerationResults>`,
  );
}

/** One that is soft-deleted cannot be read. */
function readEarlier({ earlier }, name, request) {
  const { versionid, snapshot } = request.query;
  const found = earlier.find(
    (each) => each.name === name && each.VersionId === versionid && each.Snapshot === snapshot && !each.Deleted,
  );
  return found ? content(request, found.body) : deny(404, 'BlobNotFound');
}

export function serveBlobs(cloud, azure) {
  /** As `az storage blob upload` does, or without a body `az storage blob delete`. */
  azure.writeBlob = (accountName, containerName, name, body) => {
    const account = azure.accounts.get(accountName);
    const container = account.containers.get(containerName);
    keepEarlier(account, container, name, body === undefined);
    if (body === undefined) container.blobs.delete(name);
    else container.blobs.set(name, { body });
  };

  /** Those of the one container that is there from the start: by name, each with its `body`, `metadata` and `lease`. */
  azure.blobs = azure.createAccount('acmestate', { containers: ['tfstate'] }).containers.get('tfstate').blobs;

  function lease(blob, headers) {
    const id = headers['x-ms-proposed-lease-id'];
    if (headers['x-ms-lease-action'] === 'acquire' && blob.lease) deny(409, 'LeaseAlreadyPresent');
    blob.lease = id;
    return id ? { status: 201, headers: { 'x-ms-lease-id': id } } : { status: 200 };
  }

  cloud.serve(/\.blob\.core\.windows\.net$/, (request) => {
    const { method, host, path, query, headers, body, bearer } = request;
    const account = azure.accounts.get(host.split('.')[0]) ?? deny(404, 'ResourceNotFound');
    if (account.resource.properties.networkAcls?.defaultAction === 'Deny') deny(403, 'AuthorizationFailure');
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
    if (query.comp === 'list') return list(account, container, query);
    const name = decodeURIComponent(path.split('/').slice(2).join('/'));
    if (query.versionid || query.snapshot) return readEarlier(container, name, request);
    const blob = blobs.get(name);
    if (!blob && (method !== 'PUT' || query.comp)) deny(404, 'BlobNotFound');
    if (method !== 'PUT') {
      const state = { 'x-ms-lease-status': blob.lease ? 'locked' : 'unlocked', 'x-ms-blob-type': 'BlockBlob' };
      return content(request, blob.body, { ...blob.metadata, ...state });
    }
    if (blob?.lease !== headers['x-ms-lease-id'] && headers['x-ms-lease-action'] !== 'acquire')
      deny(412, 'LeaseIdMismatch');
    if (query.comp === 'lease') return lease(blob, headers);
    const metadata = Object.fromEntries(Object.entries(headers).filter(([header]) => header.startsWith('x-ms-meta-')));
    if (!query.comp || account.service.isVersioningEnabled) keepEarlier(account, container, name, false);
    blobs.set(name, { ...blob, metadata, ...(query.comp ? {} : { body }) });
    return { status: query.comp ? 200 : 201 };
  });
}
