import { lstatSync, mkdirSync, readdirSync, rmdirSync, rmSync, unlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { messageOf, TfauthError } from '../errors.js';
import type { Environment } from './environment.js';
import { isFolder } from './files.js';
import { dataFolder } from './paths.js';
import { hasProcessEnded, processTag } from './process-tag.js';

/** A private folder for one run's generated files. */
export interface RunFolder {
  path: string;
  writeFile(name: string, content: string | Buffer): string;
  writeFolder(name: string, files: Record<string, string | Buffer>): string;
  /** For whatever else must end with the run. */
  onRemove(step: () => void): void;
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
  const writeFile = (name: string, content: string | Buffer): string =>
    writingFiles(() => {
      const file = join(path, name);
      if (name.includes('/')) mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
      writeFileSync(file, content, { mode: 0o600 });
      return file;
    });
  const steps: (() => void)[] = [];
  return {
    path,
    writeFile,
    writeFolder(name, files) {
      for (const [file, content] of Object.entries(files)) writeFile(`${name}/${file}`, content);
      return join(path, name);
    },
    onRemove: (step) => void steps.push(step),
    remove() {
      for (const step of steps.splice(0)) step();
      removeTree(path);
    },
  };
}

/** For where the temporary folder will not do. */
export const createHomeFolder = (env: Environment): RunFolder => createRunFolder(join(dataFolder(env), 'runs'));

/** macOS deletes temporary files after three days, which a shell may outlast. */
export function createLastingFolder(env: Environment): RunFolder {
  try {
    if (process.platform === 'darwin') return createHomeFolder(env);
  } catch {
    // A home that cannot be written to is no reason to refuse a run.
  }
  return createRunFolder();
}

/** For the token cache of a client that cannot do without one. It goes with the run's own folder. */
export function createMemoryFolder(env: Environment, run: RunFolder): string {
  const places = process.platform === 'linux' ? [env.XDG_RUNTIME_DIR, '/dev/shm'] : [];
  let folder: RunFolder;
  try {
    folder = createRunFolder(places.find((place) => place && isFolder(place)));
  } catch {
    folder = createRunFolder();
  }
  run.onRemove(folder.remove);
  return folder.path;
}
