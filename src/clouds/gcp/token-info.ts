import * as v from 'valibot';
import type { GcpCredentials } from '../../credentials.js';
import { TfauthError } from '../../errors.js';
import { checkReply, jsonOf } from '../../network/reply.js';
import type { NetworkContext } from '../cloud.js';

const infoSchema = v.object({ scope: v.string(), email: v.optional(v.string()) });

/** Undefined for a token without the email scope. */
export async function emailOfToken(accessToken: string, { http }: NetworkContext): Promise<string | undefined> {
  const { status, body } = await http({
    url: 'https://oauth2.googleapis.com/tokeninfo',
    method: 'POST',
    headers: { authorization: `Bearer ${accessToken}`, 'content-length': '0' },
  });
  if (status === 200) return checkReply(infoSchema, jsonOf(body), 'Google').email;
  throw new TfauthError('denied', `Google does not accept the token (HTTP ${status})`, {
    hint: 'Sign in again.',
    upstreamRejected: true,
  });
}

export async function verifyToken(
  { accessToken, principal }: GcpCredentials,
  context: NetworkContext,
): Promise<string> {
  // tokeninfo does not know federated tokens. They are never stored, so Google has only just issued this one.
  if (principal?.startsWith('principal://')) return principal;
  return (await emailOfToken(accessToken, context)) ?? principal ?? 'a principal whose token has no email scope';
}
