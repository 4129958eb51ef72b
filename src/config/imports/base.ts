// The folder at which Atmos starts the imports of a file.
import { isAbsolute, resolve } from 'node:path';
import type { Environment } from '../../system/environment.js';
import { isFolder } from '../../system/files.js';
import { ownVariable, resolvePath } from '../../system/paths.js';
import { scalarOf } from '../env-tag.js';
import { folderSpokenFor, gitRootOf } from '../find-files.js';
import type { Source } from '../problems.js';
import { isTagged } from '../value.js';

export interface Place {
  cwd: string;
  env: Environment;
}

/** A path with a leading dot starts at `start`. Any other, even an empty one, starts at the git root if it exists there. */
function resolveBase(path: string, start: string, folder: string, { cwd, env }: Place): string {
  if (isAbsolute(path) || /^(?:\.\.?|~)(?:[/\\]|$)/.test(path)) return resolvePath(path, start, env);
  const candidates = [gitRootOf(folder), start, folder, cwd].flatMap((each) => (each ? resolve(each, path) : []));
  return candidates.find(isFolder) ?? resolve(start, path);
}

export const declaresBase = ({ root }: Source): boolean => Object.hasOwn(root, 'base_path');

/** What the file's own `base_path` means, or what it means to have none. */
export function baseOf({ file, root: { base_path: written } }: Source, place: Place): string {
  const folder = folderSpokenFor(file);
  if (isTagged(written) && written['\0tag'] === '!cwd') return resolve(place.cwd, written.text.trim());
  // Any other tag, such as `!repo-root`, is left empty, and so means the git root.
  return resolveBase(scalarOf(written, place.env) ?? '', folder, folder, place);
}

/** The variable wins over the `base_path` of a file that was found, but not over that of an imported one. */
export function baseOfVariable({ file }: Source, place: Place): string | undefined {
  const path = ownVariable(place.env, 'BASE_PATH')?.trim();
  return path ? resolveBase(path, place.cwd, folderSpokenFor(file), place) : undefined;
}
