import { lstatSync, mkdirSync, readdirSync, rmdirSync, rmSync, unlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { messageOf, TfauthError } from '../errors.js';
import { hasProcessEnded, processTag } from './process-tag.js';

/** A private folder for one run's generated files. */
export interface RunFolder {
  path: string;
  writeFile(name: string, content: string | Buffer): string;
  remove(): void;
}

function removeTree(path: string): void {
  try {
    // Node's own recursive removal loads more of Node than a whole run needs.
    for (const entry of readdirSync(path, { withFileTypes: true }))
      (entry.isDirectory() ? removeTree : unlinkSync)(join(path, entry.name));
    rmdirSync(path);
  } catch {
    try {
      rmSync(path, { recursive: true, force: true });
    } catch {
      // The next run sweeps it.
    }
  }
}

/** This user's folder of runs, swept of those that crashed. Undefined if somebody else has taken its name. */
function runsFolder(parent: string): string | undefined {
  const uid = process.getuid?.();
  const path = resolve(parent, `tfauth-${uid ?? 'runs'}`);
  mkdirSync(path, { recursive: true, mode: 0o700 });
  const stats = lstatSync(path);
  if (!stats.isDirectory() || (uid !== undefined && (stats.uid !== uid || stats.mode & 0o077))) return undefined;
  for (const name of readdirSync(path)) if (hasProcessEnded(name)) removeTree(join(path, name));
  return path;
}

export function writingFiles<Result>(step: () => Result, variable = 'TMPDIR'): Result {
  try {
    return step();
  } catch (cause) {
    throw new TfauthError('store', `cannot write the run's files: ${messageOf(cause)}`, {
      hint: `Make room there, or point ${variable} at a folder that you can write to.`,
      cause,
    });
  }
}

export function createRunFolder(parent = tmpdir()): RunFolder {
  const path = writingFiles(() => {
    const runs = runsFolder(parent);
    const own = runs ? join(runs, processTag()) : resolve(parent, `tfauth-${processTag()}`);
    mkdirSync(own, { mode: 0o700 });
    return own;
  });
  return {
    path,
    writeFile: (name, content) =>
      writingFiles(() => {
        const file = join(path, name);
        if (name.includes('/')) mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
        writeFileSync(file, content, { mode: 0o600 });
        return file;
      }),
    remove: () => removeTree(path),
  };
}
