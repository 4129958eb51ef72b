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
    repeatable: true,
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
): Promise<string | undefined> {
  // tokeninfo does not know federated tokens.
  if (principal?.startsWith('principal://')) return undefined;
  return (await emailOfToken(accessToken, context)) ?? principal ?? 'a principal whose token has no email scope';
}

/** The principal behind a workforce user's token, which has no email address. */
export async function workforcePrincipal(
  accessToken: string,
  client: string,
  { http }: NetworkContext,
): Promise<string> {
  const { body } = await http({
    url: 'https://sts.googleapis.com/v1/introspect',
    method: 'POST',
    repeatable: true,
    headers: {
      authorization: `Basic ${Buffer.from(client).toString('base64')}`,
      'content-type': 'application/x-www-form-urlencoded',
    },
    body: String(new URLSearchParams({ token: accessToken, token_type_hint: 'access_token' })),
  });
  return checkReply(v.object({ username: v.string() }), jsonOf(body), 'Google').username;
}
