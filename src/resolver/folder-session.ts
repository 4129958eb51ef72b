import { readConfig } from '../config/load.js';
import { digest } from '../system/digest.js';
import type { Session } from './session.js';
import { openSession } from './session.js';

const opened = new WeakMap<Session, Map<string, Promise<Session>>>();

async function reopen(session: Session, cwd: string): Promise<Session> {
  const { env, file, profiles, sources } = session.written;
  const config = await readConfig({ cwd, env, file, profiles, profilesOptional: true });
  const isSame =
    config.sources.length === sources.length &&
    config.sources.every((source, index) => source.file === sources[index]?.file);
  if (isSame) return { ...session, written: { ...session.written, cwd }, config: { ...session.config, cwd } };
  const other = await openSession(config, session.plugins, session.options);
  const sameKeyring = digest(other.settings.keyring) === digest(session.settings.keyring);
  return { ...other, http: session.http, memory: session.memory, store: sameKeyring ? session.store : other.store };
}

/** The session as it would be in another folder, without opening the keyring again. */
export function sessionIn(session: Session, folder: string): Promise<Session> {
  if (folder === session.config.cwd) return Promise.resolve(session);
  const known = opened.get(session) ?? new Map<string, Promise<Session>>();
  const found = known.get(folder) ?? reopen(session, folder);
  opened.set(session, known.set(folder, found));
  return found;
}
