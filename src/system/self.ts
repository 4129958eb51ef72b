import { join } from 'node:path';

/** A command line that starts this same tfauth, whatever PATH the caller has. For the bundled CLI only. */
export function selfCommand(...args: string[]): string[] {
  return [process.execPath, join(import.meta.dirname, 'tfauth.cjs'), ...args];
}

/** Two processes with the same origin read the same configuration. */
export function originOf(cwd: string, file: string | undefined, profiles: string | undefined): string {
  return JSON.stringify([file || cwd, profiles ?? '']);
}
