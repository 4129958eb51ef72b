// The sessions of a command that goes on into other folders, or runs other commands. They open no keyring twice.

import { type Config, readConfig } from '../config/load.js';
import { haveSameStore, openSession, type Session, type SessionOptions } from './session.js';

const opened = new WeakMap<Session, Map<string, Promise<Session>>>();

/** A session of its own, which shares only the store, and that only if it would open the same. */
export async function openBeside(session: Session, config: Config, options: SessionOptions): Promise<Session> {
  const other = await openSession(config, session.plugins, options, session.discoveries);
  return haveSameStore(session, other) ? { ...other, store: session.store } : other;
}

/** For a configuration that was read in the same environment, where the network and ambient sign-ins are the same too. */
export async function withConfig(session: Session, config: Config, options = session.options): Promise<Session> {
  return { ...(await openBeside(session, config, options)), http: session.http, memory: session.memory };
}

async function reopen(session: Session, cwd: string): Promise<Session> {
  const { env, file, profiles, sources } = session.written;
  const config = await readConfig({ cwd, env, file, profiles, profilesOptional: true });
  const isSame =
    config.sources.length === sources.length &&
    config.sources.every((source, index) => source.file === sources[index]?.file);
  if (!isSame) return withConfig(session, config);
  return { ...session, written: { ...session.written, cwd }, config: { ...session.config, cwd } };
}

/** The session as it would be in another folder. */
export function sessionIn(session: Session, folder: string): Promise<Session> {
  if (folder === session.config.cwd) return Promise.resolve(session);
  const known = opened.get(session) ?? new Map<string, Promise<Session>>();
  const found = known.get(folder) ?? reopen(session, folder);
  opened.set(session, known.set(folder, found));
  return found;
}
