import { existsSync, readdirSync, realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { messageOf, TfauthError } from '../errors.js';
import type { Environment } from '../system/environment.js';
import { isFile, isFolder } from '../system/files.js';
import { ancestorsOf, configFolder, homeFolder } from '../system/paths.js';

export const MAX_FILES = 10_000;

const YAML_NAME = /\.ya?ml$/;
const spellings = (name: string): string[] => [`${name}.yaml`, `${name}.yml`, `.${name}.yaml`, `.${name}.yml`];

export function tooManyFiles(): TfauthError {
  return new TfauthError('config', 'the configuration has more than the limit of 10,000 files', {
    hint: 'Narrow the patterns under "import".',
  });
}

type Trusts = (path: string) => boolean;

function firstFile(folder: string, name: string, trusts?: Trusts): string | undefined {
  return spellings(name)
    .map((spelling) => join(folder, spelling))
    .find((path) => isFile(path) && (trusts?.(path) ?? true));
}

export function listFolder(folder: string): string[] {
  try {
    return readdirSync(folder).sort();
  } catch (cause) {
    throw new TfauthError('config', `cannot read ${folder}: ${messageOf(cause)}`, { hint: 'Check its permissions.' });
  }
}

/** The YAML files of a folder by name, then those of its subfolders. */
export function yamlFilesUnder(root: string): string[] {
  const files: string[] = [];
  const folders = isFolder(root) ? [root] : [];
  const seen = new Set<string>();
  for (const folder of folders) {
    if (seen.has(realpathSync.native(folder))) continue;
    seen.add(realpathSync.native(folder));
    for (const path of listFolder(folder).map((name) => join(folder, name))) {
      if (YAML_NAME.test(path) && isFile(path)) files.push(path);
      else if (isFolder(path)) folders.push(path);
      if (files.length > MAX_FILES) throw tooManyFiles();
    }
  }
  return files;
}

/** As in Atmos, the drop-in folders act like imports: they come before the main file. */
export function filesOfFolder(folder: string, trusts?: Trusts): string[] {
  const own = firstFile(folder, 'tfauth', trusts);
  if (own) return [own];
  const atmos = firstFile(folder, 'atmos', trusts);
  return atmos ? [...dropInsOf(folder).filter((path) => trusts?.(path) ?? true), atmos] : [];
}

export function dropInsOf(folder: string): string[] {
  return ['atmos.d', '.atmos.d'].flatMap((name) => yamlFilesUnder(join(folder, name)));
}

export const isAtmosFile = (path: string): boolean => /(?:^|[/\\])\.?atmos\.(?:ya?ml$|d[/\\])/.test(path);

/** A drop-in file speaks for the folder above its own. */
export const folderSpokenFor = (file: string): string => dirname(file).replace(/[/\\]\.?atmos\.d(?:[/\\].*)?$/, '');

export function userFile(env: Environment): string | undefined {
  return firstFile(configFolder(env), 'tfauth');
}

/** Where the user's own file goes, if there is none yet. */
export const userFilePath = (env: Environment): string => join(configFolder(env), 'tfauth.yaml');

export interface ProjectFolder {
  folder: string;
  files: string[];
}

export const gitRootOf = (folder: string): string | undefined =>
  ancestorsOf(folder).find((each) => existsSync(join(each, '.git')));

/** Atmos also reads the drop-in folders at the git root, when its own file lies deeper. */
export function withRootDropIns(project: ProjectFolder[], trusts: Trusts): ProjectFolder[] {
  const atmos = project.find(({ files }) => files.some(isAtmosFile));
  const folder = atmos && gitRootOf(atmos.folder);
  const files = folder && folder !== atmos.folder ? dropInsOf(folder).filter(trusts) : [];
  const isRead = project.some((each) => each.files.some((file) => files.includes(file)));
  return folder && files.length > 0 && !isRead ? [{ folder, files }, ...project] : project;
}

/** The configured folders from the git root down to `cwd`; outside git, the nearest one. */
export function projectFolders(cwd: string, trusts: Trusts): ProjectFolder[] {
  const gitRoot = gitRootOf(cwd);
  const found: ProjectFolder[] = [];
  for (const folder of ancestorsOf(cwd)) {
    const files = filesOfFolder(folder, folder === cwd ? undefined : trusts);
    if (files.length > 0) found.unshift({ folder, files });
    if (gitRoot ? folder === gitRoot : found.length > 0) break;
  }
  return found;
}

/** For a folder of no project: a file that the search did not reach, since it is above the git root or in the home folder. */
export function unreachedFile(cwd: string, env: Environment, trusts: Trusts): string | undefined {
  const files = [...ancestorsOf(cwd), homeFolder(env)].map((folder) => firstFile(folder, 'tfauth', trusts));
  return files.find((file) => file && file !== userFile(env));
}
