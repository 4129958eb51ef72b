import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { runtime } from './runtime/index.js';

/** Homebrew deletes a version's folder at the next upgrade, and keeps a link to the current one. */
function lastingPath(path: string): string {
  const linked = path.replace(/\/Cellar\/([^/]+)\/[^/]+\//, '/opt/$1/');
  return linked !== path && existsSync(linked) ? linked : path;
}

/** A command line that starts this same tfauth, whatever PATH the caller has. For the CLI only. */
export function selfCommand(...args: string[]): string[] {
  const script = runtime.isSingleExecutable ? [] : [join(import.meta.dirname, 'tfauth.cjs')];
  return [...[process.execPath, ...script].map(lastingPath), ...args];
}

/** Two processes with the same origin read the same configuration. */
export function originOf(cwd: string, file: string | undefined, profiles: string | undefined): string {
  return JSON.stringify([file || cwd, profiles ?? '']);
}

const ENCODED = 'encoded.';

/** All the arguments as one word that needs no quotes anywhere. */
export const encodeArguments = (args: string[]): string => ENCODED + Buffer.from(args.join('\0')).toString('base64url');

export function decodeArguments(args: string[]): string[] {
  const [word = ''] = args;
  return args.length === 1 && word.startsWith(ENCODED)
    ? Buffer.from(word.slice(ENCODED.length), 'base64url').toString().split('\0')
    : args;
}
