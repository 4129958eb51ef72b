// Resource Manager's projects.list, of version 1.
import { json } from '../replies.js';

/** The service may give fewer than were asked for. */
const PAGE_SIZE = 2;

export function serveProjects(cloud, google) {
  cloud.serve(/^cloudresourcemanager\.googleapis\.com$/, (request) => {
    if (request.method !== 'GET' || request.path !== '/v1/projects') return undefined;
    const caller = google.callerOf(request, 'cloud-platform.read-only');
    const { filter, pageSize = '0', pageToken, alt: _, ...unknown } = request.query;
    const quotaProject = request.headers['x-goog-user-project'];
    cloud.record('ListProjects', { caller, filter, pageToken, quotaProject });
    const start = pageToken === undefined ? '0' : /^page\+(\d+)=$/.exec(pageToken)?.[1];
    const isValid = start && /^\d+$/.test(pageSize) && [undefined, 'lifecycleState:ACTIVE'].includes(filter);
    if (!isValid || Object.keys(unknown).length > 0)
      google.deny(400, 'INVALID_ARGUMENT', 'Request contains an invalid argument.');
    if (google.needsQuotaProject && !quotaProject)
      google.deny(403, 'PERMISSION_DENIED', `The ${request.host} API requires a quota project, which is not set.`);
    const all = google.projects
      .map((project, index) => ({ projectNumber: String(123456 + index), lifecycleState: 'ACTIVE', ...project }))
      .filter(({ lifecycleState }) => !filter || lifecycleState === 'ACTIVE');
    const end = Number(start) + Math.min(PAGE_SIZE, Number(pageSize) || PAGE_SIZE);
    const projects = all.slice(Number(start), end);
    return json({
      projects: projects.length > 0 ? projects : undefined,
      nextPageToken: end < all.length ? `page+${end}=` : undefined,
    });
  });
}
