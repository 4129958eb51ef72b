// The projects that a sign-in can see, asked for as `gcloud projects list` does.
import * as v from 'valibot';
import type { GcpCredentials } from '../../credentials.js';
import { isTfauthError, TfauthError } from '../../errors.js';
import { allPages } from '../../network/pages.js';
import { checkReply, jsonOf } from '../../network/reply.js';
import type { NetworkContext } from '../cloud.js';
import { reasonOf, setupHint } from './error-reply.js';

const HOST = 'cloudresourcemanager.googleapis.com';

const projectReply = v.object({ projectId: v.string(), name: v.optional(v.string(), '') });
const pageReply = v.object({ projects: v.optional(v.array(projectReply), []), nextPageToken: v.optional(v.string()) });

type Project = v.InferOutput<typeof projectReply>;

function listWith(headers: Record<string, string>, { http }: NetworkContext): Promise<Project[]> {
  return allPages(HOST, async (pageToken) => {
    const query = { filter: 'lifecycleState:ACTIVE', pageSize: '500', ...(pageToken && { pageToken }) };
    const response = await http({ url: `https://${HOST}/v1/projects?${new URLSearchParams(query)}`, headers });
    if (response.status !== 200) {
      const reason = reasonOf(response, HOST);
      throw new TfauthError('denied', `Google refused to list the projects: ${reason}`, {
        hint: setupHint(reason),
        upstreamRejected: response.status === 401,
      });
    }
    const { projects, nextPageToken } = checkReply(pageReply, jsonOf(response.body), HOST);
    return [projects, nextPageToken];
  });
}

/** The quota project is named only after a refusal, since this API is often turned off there. */
export function listProjects(
  { accessToken, quotaProject }: GcpCredentials,
  context: NetworkContext,
): Promise<Project[]> {
  const headers = { authorization: `Bearer ${accessToken}` };
  return listWith(headers, context).catch((error) => {
    if (!quotaProject || !isTfauthError(error, 'denied') || error.upstreamRejected) throw error;
    return listWith({ ...headers, 'x-goog-user-project': quotaProject }, context);
  });
}
