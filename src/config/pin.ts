import type { Config } from './load.js';

/** The global options that make a later tfauth read this same configuration, whatever its folder and environment. */
export type Pin = Record<'chdir' | 'config' | 'profile', string>;

export function pinOf({ folder, file, profiles }: Config): Pin {
  return { chdir: folder, config: file ?? '', profile: profiles.join(',') };
}

export function pinnedOptions(config: Config): string[] {
  return Object.entries(pinOf(config)).map(([option, value]) => `--${option}=${value}`);
}
