// What a run or `env` tells a later tfauth in the same environment. outer.ts reads it.

import type { Credentials } from '../../credentials.js';
import type { Hop } from '../../resolver/chain.js';
import { definitionOf, signInOf } from '../../resolver/definition.js';
import type { Session } from '../../resolver/session.js';
import type { Variables } from '../../system/environment.js';
import type { SignedInIdentity } from '../identities.js';
import { checksum, isSecretVariable, type Notes } from './undo.js';

/** The secrets in the session's variables that these changes take away for good. */
export function secretsLostBy({ env }: Session, changes: Variables): string[] {
  return Object.keys(changes).filter((name) => env[name] && changes[name] !== env[name] && isSecretVariable(name));
}

async function sourcesAmong(lost: string[], session: Session, hops: Hop[]): Promise<string[]> {
  const { sourceAmong } = await import('../../resolver/source-variables.js');
  const found = await Promise.all(hops.map((hop) => sourceAmong(session, hop, lost)));
  return found.flatMap((source) => source?.names ?? []);
}

/** What an outer tfauth has taken is still gone, unless it has been set again. */
async function lostVariables(
  session: Session,
  hops: Hop[],
  changes: Variables,
): Promise<Pick<Notes, 'cleared' | 'sources'>> {
  const { env, options } = session;
  const stillGone = (names: string[] = []): string[] => names.filter((name) => !env[name]);
  const lost = secretsLostBy(session, changes);
  const sources = lost.length > 0 ? await sourcesAmong(lost, session, hops) : [];
  return {
    cleared: [...stillGone(options.outer?.cleared), ...lost],
    sources: [...stillGone(options.outer?.sources), ...sources],
  };
}

/** Undefined unless the variables hold these credentials as plain values. */
function heldPart(credentials: Credentials, variables: Variables): NonNullable<Notes['held']>[string] | undefined {
  const { type, principal, subject, expiresAt } = credentials;
  const common = { type, principal, subject, expiresAt };
  if (type === 'aws' && variables.AWS_ACCESS_KEY_ID === credentials.accessKeyId) {
    const { accessKeyId, accountId, origin, region } = credentials;
    return { checksum: checksum(accessKeyId), credentials: { ...common, accountId, origin, region } };
  }
  if (type === 'gcp' && variables.GOOGLE_OAUTH_ACCESS_TOKEN === credentials.accessToken) {
    const { accessToken, projectId, quotaProject, zone } = credentials;
    return { checksum: checksum(accessToken), credentials: { ...common, projectId, quotaProject, zone } };
  }
  return undefined;
}

/** `independent` are the identities that have been shown to need none of the variables which these changes clear. */
export async function notesFor(
  session: Session,
  identities: SignedInIdentity[],
  changes: Variables,
  independent: SignedInIdentity[] = [],
): Promise<Notes> {
  const { config } = session;
  const hops = identities.filter((each) => !independent.includes(each)).map(({ hop }) => hop);
  const identity = changes.TFAUTH_IDENTITY;
  const held = identities.flatMap(({ hop, issued }) => {
    const part = heldPart(issued.credentials, changes);
    return part ? [[definitionOf(config, hop), part]] : [];
  });
  return {
    origin: identity ? { identity, folder: config.folder, signIn: signInOf(config, identity) } : undefined,
    ...(await lostVariables(session, hops, changes)),
    held: Object.fromEntries(held),
  };
}
