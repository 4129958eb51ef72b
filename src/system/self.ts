import { join } from 'node:path';

/** A command line that starts this same tfauth, whatever PATH the caller has. For the bundled CLI only. */
export function selfCommand(...args: string[]): string[] {
  return [process.execPath, join(import.meta.dirname, 'tfauth.cjs'), ...args];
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
