// After `env --refreshing`, a helper signs in anew each time. It cannot do that from a variable which `env` has cleared.

import { TfauthError } from '../../errors.js';
import { resolve } from '../../resolver/resolve.js';
import type { Session } from '../../resolver/session.js';
import { goneSourceOf, sourceAmong } from '../../resolver/source-variables.js';
import { createMemoryStore } from '../../store/store.js';
import { environmentWith, unsetting } from '../../system/environment.js';
import type { SignedInIdentity } from '../identities.js';
import { secretsLostBy } from './notes.js';

/** Nothing but a try tells whether a user's own helper reads them. The cache would hide the answer, so it is left out. */
async function isSameWithout(names: string[], session: Session, { hop, issued }: SignedInIdentity): Promise<boolean> {
  const memory = createMemoryStore();
  const env = environmentWith(session.env, unsetting(names));
  const bare = { ...session, env, memory, store: async () => memory };
  const again = await resolve(bare, hop, { interaction: 'never' }).catch(() => undefined);
  const [first, second] = [issued, again].map((each) => each?.credentials.subject ?? each?.credentials.principal);
  return first !== undefined && first === second;
}

async function neededAmong(lost: string[], session: Session, identity: SignedInIdentity): Promise<string[]> {
  const gone = await goneSourceOf(session, identity.hop);
  if (gone) return gone.names;
  const source = await sourceAmong(session, identity.hop, lost);
  return !source || (!source.isCertain && (await isSameWithout(source.names, session, identity))) ? [] : source.names;
}

/** Where it cannot, one identity gets plain keys, and several are refused. */
export async function canRenew(session: Session, identities: SignedInIdentity[]): Promise<boolean> {
  const competing = identities.flatMap(({ cloud }) => cloud?.competing(session.env) ?? []);
  const lost = secretsLostBy(session, unsetting(competing));
  const renewing = identities.filter(({ cloud }) => cloud?.throughHelper);
  for (const identity of renewing) {
    const needed = await neededAmong(lost, session, identity);
    if (needed.length === 0) continue;
    const fault = `${identity.hop.name} signs in from ${needed.join(' and ')}, which env has to replace`;
    if (renewing.length > 1) {
      throw new TfauthError('usage', `${fault}, so it cannot be one of several AWS identities there`, {
        hint: 'Name one AWS identity, or use tfauth exec.',
      });
    }
    session.log.warn(`${fault}, so you get plain keys that do not renew; use exec or shell for that`);
    return false;
  }
  return true;
}
