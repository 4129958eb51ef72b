import {
  chmodSync,
  chownSync,
  existsSync,
  mkdirSync,
  renameSync,
  rmSync,
  type Stats,
  statSync,
  writeFileSync,
} from 'node:fs';
import { dirname, resolve } from 'node:path';
import { linkTarget, realPath, whenReleased } from './files.js';

/** A link is followed even where its target is yet to be made. */
function targetOf(path: string): string {
  const dangling = !existsSync(path) && linkTarget(path);
  return dangling ? resolve(dirname(path), dangling) : realPath(path);
}

/** Under sudo the file must stay its owner's. */
function keepAccess(draft: string, earlier: Stats | undefined, mode: number): void {
  const attempts = [
    () => earlier && process.getuid && chownSync(draft, earlier.uid, earlier.gid),
    () => chmodSync(draft, mode),
  ];
  for (const attempt of attempts) {
    try {
      attempt();
    } catch {
      // Only root can give a file away, and some file systems have neither owners nor modes.
    }
  }
}

/** Replaces a file whole or not at all, following a symlink. Without `mode`, an existing file keeps its own. */
export function replaceFile(path: string, content: string | Buffer, mode?: number, flush = true): void {
  const target = targetOf(path);
  const earlier = statSync(target, { throwIfNoEntry: false });
  const draft = `${target}.${process.pid}${Math.floor(Math.random() * 1e9)}`;
  mkdirSync(dirname(target), { recursive: true, mode: 0o700 });
  try {
    writeFileSync(draft, content, { mode: 0o600, flush });
    keepAccess(draft, earlier, mode ?? earlier?.mode ?? 0o600);
    whenReleased(() => renameSync(draft, target));
  } catch (error) {
    rmSync(draft, { force: true });
    throw error;
  }
}
