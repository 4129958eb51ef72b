// Loads the bundle with V8's compiled form of it from an earlier run. Compiling would be a third of a cached run.
import { mkdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Script } from 'node:vm';
import { digest } from '../../system/digest.js';
import { dataFolder } from '../../system/paths.js';
import type * as Main from './main.js';

const VERSION = 1;
/** What is compiled depends on what ran, so each of the commands that must be quick keeps its own. */
const CACHED_COMMANDS = ['exec', 'env', 'credential-process', 'complete'];

type Bundle = (
  module: { exports?: typeof Main },
  load: NodeJS.Require,
  file: string,
  folder: string,
  importModule: unknown,
) => void;

/** V8 does not check what it is given, so the first line is a digest of the rest and of the bundle. */
function readCompiled(path: string, bundle: unknown): Buffer | undefined {
  try {
    // Under sudo, the folder may be that of a user with fewer rights.
    if (statSync(path).uid !== (process.getuid?.() ?? 0)) return undefined;
    const bytes = readFileSync(path);
    const start = bytes.indexOf('\n') + 1;
    const compiled = bytes.subarray(start);
    return bytes.toString('latin1', 0, start) === firstLine(bundle, compiled) ? compiled : undefined;
  } catch {
    return undefined;
  }
}

const firstLine = (bundle: unknown, compiled: Buffer): string => `${VERSION} ${digest(bundle, compiled)}\n`;

function writeCompiled(path: string, bundle: unknown, compiled: Buffer): void {
  try {
    mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
    // Two writers may mix their bytes, which the digest then shows.
    writeFileSync(path, Buffer.concat([Buffer.from(firstLine(bundle, compiled)), compiled]), { mode: 0o600 });
  } catch {
    // A read-only or full disk only makes the next run slower.
  }
}

export function loadMain(command = ''): typeof Main {
  const filename = join(import.meta.dirname, 'main.cjs');
  const source = readFileSync(filename, 'latin1');
  // The build puts a digest of the bundle on its first line.
  const bundle = [source.slice(0, source.indexOf('\n')), process.version, process.arch];
  const path = join(dataFolder(process.env), 'compiled', CACHED_COMMANDS.includes(command) ? command : 'other');
  const cachedData = readCompiled(path, bundle);
  const script = new Script(source, { filename, cachedData });
  if (!cachedData || script.cachedDataRejected)
    process.once('exit', () => writeCompiled(path, bundle, script.createCachedData()));

  const module: Parameters<Bundle>[0] = {};
  (script.runInThisContext() as Bundle)(module, require, filename, import.meta.dirname, (name: string) => import(name));
  return module.exports as typeof Main;
}
