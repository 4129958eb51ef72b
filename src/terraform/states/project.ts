// A project's folder, and the configuration that holds in each of its layers.

import { dirname } from 'node:path';
import { gitRootOf, type ProjectFolder, projectFolders } from '../../config/find-files.js';
import { type Config, readConfig } from '../../config/load.js';
import { createOwnerCheck } from '../../config/ownership.js';
import { isWithin } from '../../system/paths.js';

const configuredFolders = (cwd: string): ProjectFolder[] => projectFolders(cwd, createOwnerCheck(cwd).trusts);

/** Undefined outside any project, as in a home folder under the user's own file. */
export function projectRoot({ cwd, folder, file }: Config): string | undefined {
  if (file) return isWithin(cwd, folder) ? folder : cwd;
  return configuredFolders(cwd)[0]?.folder ?? gitRootOf(cwd);
}

/** The folder that a file speaks for. That of an import, a drop-in or a profile lies above it. */
export function declaringFolder(config: Config, file: string): string {
  const root = projectRoot(config) ?? config.cwd;
  const nearest = config.file || !isWithin(file, root) ? undefined : configuredFolders(dirname(file)).at(-1)?.folder;
  return nearest ?? root;
}

/** Folders under the same files get the same value, whose `cwd` is the first of them. Those files are read once. */
export function createConfigReader({ env, file, profiles }: Config): (folder: string) => Promise<Config> {
  const known = new Map<string, Promise<Config>>();
  return (cwd) => {
    const key = file ?? JSON.stringify(configuredFolders(cwd));
    const found = known.get(key) ?? readConfig({ cwd, env, file, profiles, profilesOptional: true });
    known.set(key, found);
    return found;
  };
}
