import { basename, dirname, join, resolve, sep } from 'node:path';
import { TfauthError } from '../errors.js';
import type { Environment } from '../system/environment.js';
import { isFolder } from '../system/files.js';
import { configFolder, dataFolder, ownVariable, resolvePath } from '../system/paths.js';
import { posixWord } from '../text/quote.js';
import { didYouMean } from '../text/suggest.js';
import { scalarOf } from './env-tag.js';
import {
  dropInsOf,
  filesOfFolder,
  listFolder,
  type ProjectFolder,
  projectFolders,
  userFile,
  withRootDropIns,
  yamlFilesUnder,
} from './find-files.js';
import { mergeAuth } from './merge.js';
import { createOwnerCheck, PASSWORD_COMMAND_KEY, passwordCommandsOfOthers } from './ownership.js';
import { createParseCache } from './parse-cache.js';
import type { Origins, Problem, Source } from './problems.js';
import { createSourceReader } from './sources.js';
import { type Spellings, unifySpelling } from './spelling.js';
import { isMap, type ValueMap, valueAt } from './value.js';

export interface ConfigChoice {
  cwd: string;
  env: Environment;
  /** Replaces the project's own files. */
  file?: string;
  profiles?: string[];
  /** A profile that this project lacks is passed over. */
  profilesOptional?: boolean;
}

export interface Config extends Origins {
  env: Environment;
  /** All layers merged, not yet checked: an entry is checked when it is used. */
  auth: ValueMap;
  /** The `--config` file, as an absolute path. */
  file: string | undefined;
  profiles: string[];
  /** The outermost folder from which these same files are found. It outlasts a working folder beneath it. */
  folder: string;
  /** The modules that the user's own file lists under `plugins`. A project's list is never read. */
  plugins: string[];
  /** What prints the file keyring's password. It too is read from the user's own file alone. */
  passwordCommand?: string;
  importProblems: Problem[];
  spellings?: Spellings;
  /** Files above the working folder that belong to another user. */
  skipped?: string[];
  /** It may not be found from where the command was given, since `--chdir` or the shell's identity led to it. */
  isElsewhere?: boolean;
  /** A provider whose identities are to be discovered, and have not been yet. */
  undiscovered?: string;
  /** The providers whose identities have been discovered, and are among the entries. */
  listedBy?: string[];
}

export const splitNames = (list: string): string[] => list.split(/(?:(?<!\s)\s+)?,\s*/).filter(Boolean);

function chosenFolder(path: string): ProjectFolder {
  if (!isFolder(path)) {
    const folder = dirname(path);
    return { folder, files: [...(/^\.?atmos\./.test(basename(path)) ? dropInsOf(folder) : []), path] };
  }
  const files = filesOfFolder(path);
  if (files.length > 0) return { folder: path, files };
  throw new TfauthError('config', `${path} has no tfauth.yaml or atmos.yaml`, { hint: 'Name the file itself.' });
}

function defaultProfiles(sources: Source[], env: Environment): string[] {
  const listed = sources.map(({ root }) => valueAt(root, ['profiles', 'default'])).findLast(Boolean);
  return [listed].flat().flatMap((item) => splitNames(scalarOf(item, env) ?? ''));
}

/** Where profiles are looked for, the first match winning. */
function profileHomes(sources: Source[], project: ProjectFolder[], env: Environment): string[] {
  const configured = sources.flatMap(({ root, file }) => {
    const path = scalarOf(valueAt(root, ['profiles', 'base_path']), env);
    return path ? [resolvePath(path, dirname(file), env)] : [];
  });
  const beside = project.flatMap(({ folder }) => [join(folder, 'profiles'), join(folder, '.atmos', 'profiles')]);
  return [join(configFolder(env), 'profiles'), ...beside, ...configured].reverse().filter(isFolder);
}

function profileFiles(name: string, homes: string[], sources: Source[]): string[] {
  const folder = homes.map((home) => join(home, name)).find(isFolder);
  if (folder) return yamlFilesUnder(folder);
  const known = homes.flatMap((home) => listFolder(home).filter((entry) => isFolder(join(home, entry))));
  // To the AWS CLI and to aws-vault, a profile is what tfauth calls an identity.
  const asIdentity = `A profile is a folder of extra configuration. To choose an identity, write: -i ${posixWord(name)}`;
  const isIdentity = sources.some(({ root }) => valueAt(root, ['auth', 'identities', name]));
  throw new TfauthError('config', `there is no profile "${name}"`, {
    hint: isIdentity
      ? asIdentity
      : (didYouMean(name, known) ?? `Create profiles/${name}/auth.yaml beside the configuration.\n  ${asIdentity}`),
  });
}

function mergeSources(sources: Source[]): Pick<Config, 'sources' | 'spellings' | 'auth'> {
  const unified = unifySpelling(sources);
  return { ...unified, auth: mergeAuth(unified.sources.map(({ root }) => root.auth).filter(isMap)) };
}

/** With one more layer, merged last. What was wrong with the others has been said already. */
export function withSource(config: Config, source: Source): Config {
  const merged = mergeSources([...config.sources, source]);
  const spellings = new Map([...(config.spellings ?? []), ...(merged.spellings ?? [])]);
  return { ...config, ...merged, spellings, importProblems: [], skipped: [] };
}

export async function readConfig(choice: ConfigChoice): Promise<Config> {
  const { cwd, env } = choice;
  const cache = createParseCache(join(dataFolder(env), 'parsed'));
  const { add, sources, problems } = createSourceReader(cwd, env, cache);

  const user = userFile(env);
  if (user) await add([user]);
  const userRoot = sources.at(-1)?.root;
  const plugins = [userRoot?.plugins].flat().flatMap((item) => scalarOf(item, env) ?? []);

  const named = choice.file ?? (env.TFAUTH_CONFIG || env.ATMOS_CLI_CONFIG_PATH);
  const file = named ? resolve(cwd, named) : undefined;
  const owners = createOwnerCheck(cwd);
  const project = withRootDropIns(file ? [chosenFolder(file)] : projectFolders(cwd, owners.trusts), owners.trusts);
  for (const { files } of project) await add(files);

  const fromEnv = ownVariable(env, 'PROFILE');
  const profiles = choice.profiles ?? (fromEnv ? splitNames(fromEnv) : defaultProfiles(sources, env));
  const homes = profiles.length > 0 ? profileHomes(sources, project, env) : [];
  const isAbove = (path: string): boolean =>
    !file && !path.startsWith(cwd + sep) && project.some(({ folder }) => path.startsWith(folder + sep));
  const applies = (name: string): boolean =>
    !choice.profilesOptional || homes.some((home) => isFolder(join(home, name)));
  const isOfAtmos = sources.at(-1)?.isOfAtmos;
  for (const name of profiles.filter(applies)) {
    const files = profileFiles(name, homes, sources).filter((path) => !isAbove(path) || owners.trusts(path));
    await add(files, isOfAtmos);
  }

  await cache.save();
  const folder = project.at(-1)?.folder ?? (user ? dirname(user) : cwd);
  return {
    cwd,
    folder,
    env,
    ...mergeSources(sources),
    skipped: owners.skipped,
    file,
    profiles,
    plugins,
    passwordCommand: scalarOf(valueAt(userRoot, PASSWORD_COMMAND_KEY), env),
    importProblems: [...problems, ...passwordCommandsOfOthers(sources, user, env)],
  };
}
