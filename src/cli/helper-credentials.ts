import { isTfauthError, TfauthError } from '../errors.js';
import type { Hop } from '../resolver/chain.js';
import { chainOf, type HopName, hopsOf } from '../resolver/chain.js';
import { definitionOf } from '../resolver/definition.js';
import type { IssuedCredentials } from '../resolver/expiry.js';
import { reportedExpiry } from '../resolver/expiry.js';
import { withCaller } from '../resolver/programs.js';
import { type CredentialRequest, resolve } from '../resolver/resolve.js';
import type { Session } from '../resolver/session.js';
import type { Status } from '../resolver/status.js';
import { askRun, readServerFile, type ServedCredentials } from '../run/server/client.js';
import { markSecretsIn } from '../text/redact.js';
import type { Context } from './context.js';

/** A helper is started by another program, long after it was set up, and perhaps with another branch checked out. */
export function changedSince(name: string, renewal: string): TfauthError {
  return new TfauthError(
    'denied',
    `refused: the sign-in of ${name} has changed in the configuration since this helper was set up`,
    {
      hint: `If you trust the change, run again in its project: ${renewal}`,
    },
  );
}

/** Credentials for a helper that another program starts: from the enclosing run if it holds the same identity. */
export async function helperCredentials(
  session: Session,
  name: string,
  request: CredentialRequest,
  { inherited }: Context,
): Promise<ServedCredentials> {
  const entry: HopName = { section: 'identities', name };
  const definition = definitionOf(session.config, entry);
  const server = readServerFile(inherited.TFAUTH_RUN);
  const served = server && (await askRun(server, { definition, resource: request.resource ?? '' }));
  if (served) return served;

  // An ambient profile may name tfauth as its own source. Whatever this process starts inherits the list.
  Object.assign(process.env, withCaller(session, entry));
  const issued = await resolve(session, await chainOf(session, entry), request).catch(async (error) => {
    // Under --static there is no server to ask, and the keyring's password has not been passed on.
    const credentials = await session.options.outer?.credentialsOf(definition, request.resource);
    if (credentials && isTfauthError(error, 'store', 'sign-in')) return { credentials, issuedAt: Date.now() };
    throw error;
  });
  return { credentials: issued.credentials, expiry: reportedExpiry(issued) };
}

/** What the enclosing run holds for an identity. Asking it needs no keyring. */
export async function statusFromRun(
  { config }: Session,
  hop: Hop,
  { inherited }: Context,
): Promise<{ status: Status; issued: IssuedCredentials; region?: string } | undefined> {
  const server = readServerFile(inherited.TFAUTH_RUN);
  const served = server && (await askRun(server, { definition: definitionOf(config, hop), status: '' }));
  if (!served || served.credentials.type === 'none') return undefined;
  markSecretsIn(served);
  const { signIn, region } = served.status ?? {};
  const issued = { credentials: served.credentials, issuedAt: Date.now() };
  const root = {
    hop: hopsOf(hop)[0] ?? hop,
    issued: signIn && { credentials: { ...signIn, type: 'none' } as const, issuedAt: Date.now() },
  };
  return { status: { state: 'valid', issued, signIn: root }, issued, region };
}
