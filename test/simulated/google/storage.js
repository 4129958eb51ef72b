// As much of Cloud Storage as Terraform's backend and `gcloud storage ls` use.

import { json } from '../replies.js';
import { answerBuckets } from './buckets.js';

function partsOf({ headers, body }) {
  const boundary = /boundary=(\S+)/.exec(headers['content-type'])[1];
  return body
    .toString('latin1')
    .split(`--${boundary}`)
    .slice(1, -1)
    .map((part) => Buffer.from(part.slice(part.indexOf('\r\n\r\n') + 4, -2), 'latin1'));
}

export function serveStorage(cloud, google) {
  /** By name, each with its `project`, `resource`, current `objects` and older `versions`. */
  const buckets = new Map();
  google.buckets = buckets;
  /** Returns the bucket's objects by name. Only `owner` may use it, or anybody if there is none. */
  google.createBucket = (name, owner, { project = 'acme-prod', ...settings } = {}) => {
    const resource = { name, projectNumber: String(project.length), location: 'US', ...settings };
    return buckets.set(name, { owner, project, resource, objects: new Map(), versions: [] }).get(name).objects;
  };

  cloud.serve(/^storage\.googleapis\.com$/, (request) => {
    const { method, query } = request;
    const caller = google.callerOf(request, 'devstorage.read_write');
    const ofBucket = /^\/storage\/v1\/b(?:\/([^/]+))?$/.exec(request.path);
    if (ofBucket) return answerBuckets(cloud, caller, ofBucket[1], request);
    const api = /^(?:\/upload)?\/storage\/v1\/b\/([^/]+)\/o(?:\/(.+))?$/.exec(request.path);
    const [bucket, key] = (api ?? /^\/([^/]+)\/(.+)$/.exec(request.path))
      .slice(1)
      .map((part) => part && decodeURIComponent(part));
    cloud.record('Storage', { caller, bucket, method, quotaProject: request.headers['x-goog-user-project'] });
    const { owner, objects, versions } =
      buckets.get(bucket) ?? google.deny(404, 'NOT_FOUND', 'The bucket does not exist');
    const forbidden = () => google.deny(403, 'PERMISSION_DENIED', `${caller} does not have access`);
    if ((owner ?? caller) !== caller) forbidden();
    cloud.demand(
      `storage.objects.${{ POST: 'create', DELETE: 'delete' }[method] ?? (key ? 'get' : 'list')}`,
      forbidden,
    );
    if (!key && query.versions === 'true') {
      const all = [
        ...[...objects].map(([name, body]) => ({ name, generation: '1', size: String(body.length) })),
        ...versions,
      ];
      const end = Number(query.pageToken ?? 0) + 1000;
      return json({ items: all.slice(end - 1000, end), nextPageToken: end < all.length ? String(end) : undefined });
    }
    const older = versions.findIndex(({ name, generation }) => name === key && generation === query.generation);
    if (method === 'DELETE' && older >= 0) return versions.splice(older, 1) && { status: 204 };
    const resource = (name) => ({
      kind: 'storage#object',
      bucket,
      name,
      generation: '1',
      size: String(objects.get(name).length),
    });

    if (method === 'POST') {
      if (query.ifGenerationMatch === '0' && objects.has(query.name)) google.deny(412, 'FAILED_PRECONDITION', 'Exists');
      objects.set(query.name, partsOf(request)[1]);
      return json(resource(query.name));
    }
    if (!key)
      return json({ items: [...objects.keys()].filter((name) => name.startsWith(query.prefix ?? '')).map(resource) });
    if (!objects.has(key)) google.deny(404, 'NOT_FOUND', 'No such object');
    if (method === 'DELETE') return objects.delete(key) && { status: 204 };
    return api && query.alt !== 'media' ? json(resource(key)) : { status: 200, body: objects.get(key) };
  });
}
