import * as v from 'valibot';
import type { AzureCredentials } from '../../credentials.js';
import { TfauthError } from '../../errors.js';
import { checkReply, jsonOf } from '../../network/reply.js';
import type { NetworkContext } from '../cloud.js';
import { ENVIRONMENTS } from './environments.js';

export const errorReply = v.object({ error: v.object({ code: v.string(), message: v.string() }) });

export async function callResourceManager(
  method: 'GET' | 'POST',
  path: string,
  { environment, accessToken }: AzureCredentials,
  { http }: NetworkContext,
): Promise<unknown> {
  const headers = { authorization: `Bearer ${accessToken}`, 'content-length': '0' };
  const { status, body } = await http({
    url: ENVIRONMENTS[environment].management + path,
    method,
    headers,
    repeatable: true,
  });
  if (status === 200) return checkReply(v.looseObject({}), jsonOf(body), 'Azure');
  const { error } = checkReply(errorReply, jsonOf(body), 'Azure');
  throw new TfauthError('denied', `Azure refused the request: ${error.code}: ${error.message}`, {
    hint: 'Check the names, and that this principal has a role there.',
    upstreamRejected: status === 401,
  });
}
