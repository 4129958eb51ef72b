import { realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';

/** A command line that starts this same tfauth, whatever PATH the caller has. */
export function selfCommand(...args: string[]): string[] {
  return [process.execPath, join(dirname(realpathSync(process.argv[1] as string)), 'tfauth.cjs'), ...args];
}

/** Two processes with the same origin read the same configuration. */
export function originOf(cwd: string, file: string | undefined, profiles: string | undefined): string {
  return JSON.stringify([file || cwd, profiles ?? '']);
}
