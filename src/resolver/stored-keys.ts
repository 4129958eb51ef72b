// Long-lived keys go by the identity's name, unlike sessions: they must survive any edit of it, and a move of its
// project. So two projects may come to share one, and each is told whose it is.
import { join } from 'node:path';
import { pathOf } from '../config/entries.js';
import { sourceOf } from '../config/problems.js';
import type { Store } from '../store/store.js';
import { readChecked, writeChecked } from '../system/checked-file.js';
import { digest } from '../system/digest.js';
import { realPath } from '../system/files.js';
import { dataFolder } from '../system/paths.js';
import type { Hop } from './chain.js';
import type { Session } from './session.js';

interface KeyUsers {
  version: 1;
  /** The file that declared the identity when its keys were stored. Not known for keys from 0.1.0. */
  storedFor?: string;
  /** The files whose identity has used them. */
  usedBy: string[];
}

const declaringFile = ({ config }: Session, hop: Hop): string =>
  realPath(sourceOf(config.sources.toReversed(), pathOf(hop))?.file ?? config.folder);
const sharedName = ({ realm }: Session, { section }: Hop, name: string): string =>
  digest(section === 'providers' ? 'provider keys' : 'keys', realm, name);
const ownName = (session: Session, hop: Hop): string =>
  digest(hop.section === 'providers' ? 'provider keys' : 'keys', session.realm, hop.name, declaringFile(session, hop));
const usersPath = (session: Session, hop: Hop): string =>
  join(dataFolder(session.env), 'key-users', sharedName(session, hop, hop.name));
const readUsers = (session: Session, hop: Hop): KeyUsers =>
  readChecked<KeyUsers>(usersPath(session, hop), 1) ?? { version: 1, usedBy: [] };

/** The name of the entry that holds an identity's keys, if any does. A project's own come before shared ones. */
export function findKeys(session: Session, store: Store, hop: Hop): string | undefined {
  const spellings = [hop.name, ...(session.config.spellings?.get(`${hop.section} ${hop.name}`) ?? [])].reverse();
  const stored = store.names('keys');
  return [ownName(session, hop), ...spellings.map((name) => sharedName(session, hop, name))].find((name) =>
    stored.includes(name),
  );
}

/** Where new keys go. Those that were stored for another project are not replaced. */
export function placeForKeys(session: Session, store: Store, hop: Hop): string {
  const found = findKeys(session, store, hop);
  const { storedFor, usedBy } = readUsers(session, hop);
  const first = storedFor ?? usedBy[0] ?? declaringFile(session, hop);
  return found && first !== declaringFile(session, hop)
    ? ownName(session, hop)
    : (found ?? sharedName(session, hop, hop.name));
}

async function writeUsers(session: Session, hop: Hop, users: KeyUsers): Promise<void> {
  // Failing to note it only means saying it again.
  await writeChecked(usersPath(session, hop), users).catch(() =>
    session.log.debug('cannot note who uses the stored keys'),
  );
}

export function noteKeysStored(session: Session, hop: Hop, name: string): Promise<void> {
  const [file, earlier] = [declaringFile(session, hop), readUsers(session, hop)];
  const isOwn = name === ownName(session, hop);
  return writeUsers(
    session,
    hop,
    isOwn
      ? { ...earlier, usedBy: [...new Set([...earlier.usedBy, file])] }
      : { version: 1, storedFor: file, usedBy: [file] },
  );
}

/** `describe` says whose the stored keys are, or gives undefined if the identity does not use any. */
export async function announceKeys(
  session: Session,
  hop: Hop,
  describe: () => Promise<string | undefined>,
  configure: string,
): Promise<void> {
  const [file, users] = [declaringFile(session, hop), readUsers(session, hop)];
  const whose = users.usedBy.includes(file) ? undefined : await describe();
  if (!whose) return;
  const origin = users.storedFor ?? users.usedBy[0];
  if (origin)
    session.log.warn(
      `${hop.name} uses the key that was stored for ${origin}: ${whose}\n  To give this project another, run: ${configure}`,
    );
  else session.log.info(`${hop.name} uses the stored key ${whose}`);
  await writeUsers(session, hop, { ...users, usedBy: [...users.usedBy, file] });
}
