import { accessSync, constants, readdirSync } from 'node:fs';
import { delimiter, join, resolve } from 'node:path';
import type { Environment } from './environment.js';
import { isFile } from './files.js';

function isExecutable(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return isFile(path);
  } catch {
    return false;
  }
}

export const pathFolders = (env: Environment): string[] => env.PATH?.split(delimiter) ?? [];

function candidatesFor(name: string, env: Environment): string[] {
  const endings = process.platform === 'win32' ? [...(env.PATHEXT ?? '.EXE;.CMD;.BAT').split(';'), ''] : [''];
  const places = /[/\\]/.test(name)
    ? [name]
    : pathFolders(env)
        .filter(Boolean)
        .map((folder) => join(process.platform === 'win32' ? folder.replaceAll('"', '') : folder, name));
  return places.flatMap((place) => endings.map((ending) => place + ending));
}

/** The executable that a name or path stands for. */
export const findProgram = (name: string, env: Environment): string | undefined =>
  candidatesFor(name, env).find(isExecutable);

/** Every executable of the name, as a process in `cwd` would find them. */
export function findPrograms(name: string, env: Environment, cwd: string): string[] {
  return candidatesFor(name, env)
    .map((path) => resolve(cwd, path))
    .filter(isExecutable);
}

export function programsStartingWith(start: string, env: Environment): string[] {
  const names = pathFolders(env).flatMap((folder) => {
    try {
      return readdirSync(folder).filter((name) => name.startsWith(start) && isExecutable(join(folder, name)));
    } catch {
      return [];
    }
  });
  return [...new Set(names)].sort();
}

/** On Windows the `bash` on PATH is WSL's, which is another machine, so Git's is looked for beside git. */
export function findBash(env: Environment): string | undefined {
  if (process.platform !== 'win32') return findProgram('bash', env);
  const gits = findPrograms('git', env, '.').flatMap((git) => [join(git, '..', '..'), join(git, '..', '..', '..')]);
  const installed = [env.ProgramFiles, env.LOCALAPPDATA && join(env.LOCALAPPDATA, 'Programs')].flatMap((folder) =>
    folder ? join(folder, 'Git') : [],
  );
  return [...gits, ...installed].map((folder) => join(folder, 'bin', 'bash.exe')).find(isFile);
}
