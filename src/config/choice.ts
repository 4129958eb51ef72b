// Which entry a name, or the lack of one, means.

import { dirname } from 'node:path';
import { TfauthError } from '../errors.js';
import type { Environment } from '../system/environment.js';
import { realPath } from '../system/files.js';
import { homeFolder, ownVariable } from '../system/paths.js';
import { someOf } from '../text/plural.js';
import { posixLine, posixWord } from '../text/quote.js';
import { FALSE_PATTERN } from '../text/setting.js';
import { nearMiss } from '../text/suggest.js';
import { defaultIdentities, explainName, matchNames, namesOf, type Section } from './entries.js';
import { gitRootOf, unreachedFile, userFile, userFilePath } from './find-files.js';
import type { Config } from './load.js';
import { createOwnerCheck } from './ownership.js';
import type { Problem } from './problems.js';

/** What a bare `-i` yields. No name can hold this character. */
export const PICK = '\0';

/** Whether a name, as after `-i`, switches tfauth off. */
export const isOffWord = (name: string): boolean => name === '' || FALSE_PATTERN.test(name);

/** A key that was surely meant to be `auth`: the same in another case, or close to it where nothing is configured. */
export function mistypedAuth({ sources, auth }: Config): Problem[] {
  const isMeant = (key: string): boolean =>
    key.toLowerCase() === 'auth' || (Object.keys(auth).length === 0 && Boolean(nearMiss(key, ['auth'], 2)));
  return sources.flatMap((source) =>
    Object.keys(source.root)
      .filter((key) => key !== 'auth' && isMeant(key))
      .map(
        (key): Problem => ({
          severity: 'error',
          source,
          path: [key],
          message: 'is ignored',
          hint: 'Did you mean "auth"?',
        }),
      ),
  );
}

/** How to make a file the user's own, without replacing one that is there. */
export function moveHint(file: string, env: Environment): string {
  const [existing, path] = [userFile(env), userFilePath(env)];
  if (existing) return `To use it in every project, move its providers and identities into ${existing}.`;
  if (process.platform === 'win32') return `To use it in every project, move it to ${path}.`;
  return `To use it in every project, run: mkdir -p ${posixWord(dirname(path))} && ${posixLine(['mv', file, path])}`;
}

/** For a folder that has no configuration of its own, where the user has one that does not apply to it. */
function outOfReach({ cwd, env, file, sources }: Config): TfauthError | undefined {
  if (file || sources.at(-1)?.file !== userFile(env)) return undefined;
  const found = unreachedFile(cwd, env, createOwnerCheck(cwd).trusts);
  if (!found) return undefined;
  const why = gitRootOf(cwd) ? 'it lies outside this git repository' : 'this folder is not below it';
  // The file of an enclosing repository is that one's, and must stay there.
  const isOfProject = gitRootOf(dirname(found)) && realPath(dirname(found)) !== realPath(homeFolder(env));
  return new TfauthError('config', `${found} is not read here, as ${why}`, {
    hint: isOfProject ? `To use it, add: --config ${posixWord(found)}` : moveHint(found, env),
  });
}

export function nothingConfigured(config: Config): TfauthError {
  if (config.undiscovered) {
    return new TfauthError('sign-in', 'no identity has been discovered yet', {
      hint: `Run: tfauth login --provider ${posixWord(config.undiscovered)}`,
    });
  }
  const unread = outOfReach(config);
  if (unread) return unread;
  if (config.sources.length > 0) {
    const [slip] = mistypedAuth(config);
    const hint = slip
      ? `Change "${slip.path[0]}" to "auth" in ${slip.source?.file}.`
      : 'Add one under auth.identities, or run: tfauth init';
    return new TfauthError('config', 'the configuration has no identity', { hint });
  }
  return new TfauthError('config', `found no tfauth.yaml or atmos.yaml for ${config.cwd}`, {
    hint: 'To create one, run: tfauth init',
  });
}

/** Refuses a folder with no file. The user's own counts as none if it has no entry, and they have another that is not read. */
export function checkConfigured(config: Config): void {
  const isEmpty = namesOf(config, 'identities').length + namesOf(config, 'providers').length === 0;
  if (config.sources.length === 0 || (isEmpty && outOfReach(config))) throw nothingConfigured(config);
}

export function findName(config: Config, section: Section, typed: string): string {
  const [name, ...others] = matchNames(config, section, typed);
  if (name !== undefined && others.length === 0) return name;
  checkConfigured(config);
  if (namesOf(config, section).length === 0 && mistypedAuth(config).length > 0) throw nothingConfigured(config);
  const { message, hint } = explainName(config, section, typed);
  throw new TfauthError('config', message, { hint });
}

/** The named identity, else that of TFAUTH_IDENTITY, else the defaults, else all. */
export function candidatesFor(config: Config, typed: string | undefined): string[] {
  const named = typed ?? ownVariable(config.env, 'IDENTITY');
  if (named !== undefined) return [findName(config, 'identities', named)];
  const defaults = defaultIdentities(config);
  return defaults.length > 0 ? defaults : namesOf(config, 'identities');
}

export function undecided(config: Config, names: string[], why: string): TfauthError {
  if (names.length === 0) return nothingConfigured(config);
  return new TfauthError('usage', why, {
    hint: `Name one with -i NAME: ${someOf(names)}`,
  });
}

export const whyNoDefault = (config: Config): string =>
  `${defaultIdentities(config).length > 0 ? 'several identities are' : 'no identity is'} the default`;

export function chooseWithoutAsking(config: Config, typed: string | undefined): string {
  const names = candidatesFor(config, typed);
  if (names.length !== 1) throw undecided(config, names, whyNoDefault(config));
  return names[0] as string;
}
