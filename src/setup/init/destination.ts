// Which file `init` writes: the project's, the user's own, or the one that --config names.
import { readdirSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import {
  filesOfFolder,
  gitRootOf,
  isAtmosFile,
  projectFolders,
  userFile,
  userFilePath,
} from '../../config/find-files.js';
import { createOwnerCheck } from '../../config/ownership.js';
import type { Environment } from '../../system/environment.js';
import { isFile, realPath } from '../../system/files.js';
import { homeFolder } from '../../system/paths.js';
import type { Choice } from '../../terminal/prompts.js';
import { hasModule } from '../../terraform/states/layers.js';

export interface Destination {
  path: string;
  exists: boolean;
  /** Whether it is the user's own file, which every project sees. */
  isOfUser: boolean;
}

export function fileDestination(named: string, env: Environment): Destination {
  const path = resolve(named);
  return { path, exists: isFile(path), isOfUser: realPath(path) === realPath(userFile(env) ?? userFilePath(env)) };
}

export const userDestination = (env: Environment): Destination =>
  fileDestination(userFile(env) ?? userFilePath(env), env);

/** An atmos.yaml counts as the folder's file, since a tfauth.yaml beside it would hide it. */
export const folderDestination = (folder: string, env: Environment): Destination =>
  fileDestination(filesOfFolder(folder).at(-1) ?? join(folder, 'tfauth.yaml'), env);

const isHome = (folder: string, env: Environment): boolean => realPath(folder) === realPath(homeFolder(env));

function holdsRepository(folder: string): boolean {
  try {
    return readdirSync(folder).some((name) => gitRootOf(join(folder, name)));
  } catch {
    return false;
  }
}

/** Whether the folder holds projects and is none itself, so that a file in it would not be seen where it is needed. */
export const isAboveProjects = (folder: string, env: Environment): boolean =>
  isHome(folder, env) || (!gitRootOf(folder) && holdsRepository(folder));

/** In a repository, the nearest tfauth.yaml above the folder is the likelier one. */
function choicesInRepository(here: Destination, env: Environment): Choice<Destination>[] {
  const folder = dirname(here.path);
  const file = projectFolders(folder, createOwnerCheck(folder).trusts).at(-1)?.files.at(-1);
  if (!file || here.exists || isAtmosFile(file)) return [];
  return [
    { value: fileDestination(file, env), name: "The project's file, above this folder", description: file },
    { value: here, name: 'A new file in this folder, which applies only here and below', description: here.path },
  ];
}

function choicesFor(here: Destination, env: Environment): Choice<Destination>[] {
  const [folder, own] = [dirname(here.path), userDestination(env)];
  const choices = [
    { value: own, name: 'Your own file, which every project sees', description: own.path },
    { value: here, name: 'A file in this folder, which the git repositories below do not see', description: here.path },
  ];
  if (isAboveProjects(folder, env)) return choices;
  if (gitRootOf(folder)) return choicesInRepository(here, env);
  return here.exists || hasModule(folder) ? [] : choices.reverse();
}

/** Asks only where the folder's own file may not be the one that is meant. */
export async function askForDestination(here: Destination, env: Environment): Promise<Destination> {
  const choices = here.isOfUser ? [] : choicesFor(here, env);
  if (choices.length === 0) return here;
  return (await import('../../terminal/prompts.js')).pick('Where should the configuration go?', choices);
}
