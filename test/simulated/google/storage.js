// As much of Cloud Storage as Terraform's backend and `gcloud storage ls` use.

import { content, json } from '../replies.js';
import { answerBuckets } from './buckets.js';

function partsOf({ headers, body }) {
  const boundary = /boundary=(\S+)/.exec(headers['content-type'])[1];
  return body
    .toString('latin1')
    .split(`--${boundary}`)
    .slice(1, -1)
    .map((part) => Buffer.from(part.slice(part.indexOf('\r\n\r\n') + 4, -2), 'latin1'));
}

const SOFT_DELETE = { retentionDurationSeconds: '604800' };

const keepsDeleted = ({ resource }) => Number(resource.softDeletePolicy.retentionDurationSeconds) > 0;

/** Each write raises it. */
const generationOf = ({ generations }, name) => String(generations.get(name) ?? 1);

function liveObject(bucket, name) {
  return { name, generation: generationOf(bucket, name), body: bucket.objects.get(name) };
}

function writeObject(bucket, name, body) {
  if (bucket.objects.has(name)) {
    const replaced = { ...liveObject(bucket, name), timeDeleted: new Date().toISOString() };
    if (bucket.resource.versioning?.enabled) bucket.versions.push(replaced);
    else if (keepsDeleted(bucket)) bucket.softDeleted.push(replaced);
  }
  bucket.generations.set(name, Number(generationOf(bucket, name)) + 1);
  if (body === undefined) bucket.objects.delete(name);
  else bucket.objects.set(name, body);
}

/** A delete that names a generation keeps no version of it. */
function deleteGeneration(bucket, version) {
  if (version.timeDeleted) bucket.versions.splice(bucket.versions.indexOf(version), 1);
  else bucket.objects.delete(version.name);
  if (keepsDeleted(bucket)) bucket.softDeleted.push(version);
}

export function serveStorage(cloud, google) {
  /** By name, each with its `project`, `resource`, current `objects`, older `versions` and `softDeleted` ones. */
  const buckets = new Map();
  google.buckets = buckets;
  /** Returns the bucket's objects by name. Only `owner` may use it, or anybody if there is none. */
  google.createBucket = (name, owner, { project = 'acme-prod', ...settings } = {}) => {
    const defaults = { projectNumber: String(project.length), location: 'US', softDeletePolicy: SOFT_DELETE };
    const contents = { objects: new Map(), generations: new Map(), versions: [], softDeleted: [] };
    buckets.set(name, { owner, project, resource: { name, ...defaults, ...settings }, ...contents });
    return contents.objects;
  };
  /** As `gcloud storage cp` does, or without a body `gcloud storage rm`. */
  google.writeObject = (bucket, name, body) => writeObject(buckets.get(bucket), name, body);

  const shown = (bucket, { body, ...object }) => ({
    kind: 'storage#object',
    bucket: bucket.resource.name,
    size: String(body.length),
    ...object,
  });

  function list(bucket, { softDeleted, versions, prefix = '', pageToken = 0, maxResults = 1000 }) {
    if (softDeleted && (versions || !keepsDeleted(bucket)))
      google.deny(400, 'INVALID_ARGUMENT', 'Soft delete policy is required to list soft-deleted versions');
    const live = [...bucket.objects.keys()].map((name) => liveObject(bucket, name));
    const listed = softDeleted ? bucket.softDeleted : [...(versions === 'true' ? bucket.versions : []), ...live];
    const all = listed.filter(({ name }) => name.startsWith(prefix));
    const end = Number(pageToken || 0) + Math.min(1000, Number(maxResults));
    const items = all.slice(Number(pageToken), end).map((each) => shown(bucket, each));
    return json({ items, nextPageToken: end < all.length ? String(end) : undefined });
  }

  function find(bucket, name, generation) {
    const live = bucket.objects.has(name) ? [liveObject(bucket, name)] : [];
    const found = generation
      ? [...live, ...bucket.versions].find((each) => each.name === name && each.generation === generation)
      : live[0];
    return found ?? google.deny(404, 'NOT_FOUND', 'No such object');
  }

  cloud.serve(/^storage\.googleapis\.com$/, (request) => {
    const { method, query } = request;
    const caller = google.callerOf(request, 'devstorage.read_write');
    const ofBucket = /^\/storage\/v1\/b(?:\/([^/]+))?$/.exec(request.path);
    if (ofBucket) return answerBuckets(cloud, caller, ofBucket[1], request);
    const api = /^(?:\/upload)?\/storage\/v1\/b\/([^/]+)\/o(?:\/(.+))?$/.exec(request.path);
    const [name, key] = (api ?? /^\/([^/]+)\/(.+)$/.exec(request.path))
      .slice(1)
      .map((part) => part && decodeURIComponent(part));
    cloud.record('Storage', { caller, bucket: name, method, quotaProject: request.headers['x-goog-user-project'] });
    const bucket = buckets.get(name) ?? google.deny(404, 'NOT_FOUND', 'The bucket does not exist');
    const forbidden = () => google.deny(403, 'PERMISSION_DENIED', `${caller} does not have access`);
    if ((bucket.owner ?? caller) !== caller) forbidden();
    cloud.demand(
      `storage.objects.${{ POST: 'create', DELETE: 'delete' }[method] ?? (key ? 'get' : 'list')}`,
      forbidden,
    );

    if (method === 'POST') {
      if (query.ifGenerationMatch === '0' && bucket.objects.has(query.name))
        google.deny(412, 'FAILED_PRECONDITION', 'Exists');
      writeObject(bucket, query.name, partsOf(request)[1]);
      return json(shown(bucket, liveObject(bucket, query.name)));
    }
    if (!key) return list(bucket, query);
    const object = find(bucket, key, query.generation);
    if (method !== 'DELETE')
      return api && query.alt !== 'media' ? json(shown(bucket, object)) : content(request, object.body);
    if (query.generation) deleteGeneration(bucket, object);
    else writeObject(bucket, key);
    return { status: 204 };
  });
}
