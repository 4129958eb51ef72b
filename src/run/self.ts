import { join } from 'node:path';
import type { Config } from '../config/load.js';

/** A command line that starts this same tfauth, whatever PATH the caller has. For the bundled CLI only. */
export function selfCommand(...args: string[]): string[] {
  return [process.execPath, join(import.meta.dirname, 'tfauth.cjs'), ...args];
}

/** Two processes with the same origin read the same configuration. */
export function originOf(cwd: string, file: string | undefined, profiles: string | undefined): string {
  return JSON.stringify([file || cwd, profiles ?? '']);
}

/** The global options that make a later tfauth read this same configuration, whatever its folder and environment. */
export type Pin = Record<'chdir' | 'config' | 'profile', string>;

export function pinOf({ folder, file, profiles }: Config): Pin {
  return { chdir: folder, config: file ?? '', profile: profiles.join(',') };
}

export function pinnedOptions(config: Config): string[] {
  return Object.entries(pinOf(config)).map(([option, value]) => `--${option}=${value}`);
}
