import { json } from '../replies.js';

function patched(resource, change) {
  for (const [key, value] of Object.entries(change))
    resource[key] = typeof value === 'object' ? patched({ ...resource[key] }, value) : value;
  return resource;
}

export function answerBuckets(cloud, caller, name, request) {
  const { google } = cloud;
  const { method, query } = request;
  const forbidden = () => google.deny(403, 'PERMISSION_DENIED', `${caller} does not have access`);
  const body = request.body.length > 0 ? request.json() : {};
  cloud.record('Storage', {
    caller,
    bucket: name ?? body.name,
    method,
    quotaProject: request.headers['x-goog-user-project'],
  });
  if (
    !Object.entries(body.labels ?? {}).every(([key, value]) => /^[a-z][a-z\d_-]*=[a-z\d_-]*$/.test(`${key}=${value}`))
  )
    google.deny(400, 'INVALID_ARGUMENT', 'Invalid label');
  if (!name) {
    cloud.demand(`storage.buckets.${method === 'POST' ? 'create' : 'list'}`, forbidden);
    const listed = [...google.buckets.values()].filter(
      ({ project, resource }) => project === query.project && resource.name.startsWith(query.prefix ?? ''),
    );
    if (method !== 'POST')
      return json({ items: listed.length > 0 ? listed.map(({ resource }) => resource) : undefined });
    if (google.buckets.has(body.name)) google.deny(409, 'ALREADY_EXISTS', 'The requested bucket name is not available');
    google.createBucket(body.name, caller, { ...body, project: query.project, location: body.location.toUpperCase() });
    return json(google.buckets.get(body.name).resource);
  }
  const { owner, resource, objects, versions } =
    google.buckets.get(name) ?? google.deny(404, 'NOT_FOUND', 'The bucket does not exist');
  if ((owner ?? caller) !== caller) forbidden();
  cloud.demand(`storage.buckets.${{ PATCH: 'update', DELETE: 'delete' }[method] ?? 'get'}`, forbidden);
  if (method !== 'DELETE') return json(patched(resource, body));
  if (objects.size + versions.length > 0) google.deny(409, 'FAILED_PRECONDITION', 'The bucket is not empty');
  return google.buckets.delete(name) && { status: 204 };
}
