// Finds a component by what a person has typed for it, which may be the path of its folder.

import { isAbsolute, resolve } from 'node:path';
import { TfauthError } from '../errors.js';
import { isFolder, realPath } from '../system/files.js';
import { displayPath, withSlashes } from '../system/paths.js';
import type { Component } from './components/component.js';
import { folderOf } from './components/values.js';
import { allEntries, findComponent, findEntry, type Stacks, type Wanted } from './find.js';

const canOnlyBePath = (typed: string): boolean => isAbsolute(typed) || /^\.\.?(?:\/|$)/.test(withSlashes(typed));

function isName(stacks: Stacks, wanted: Wanted): boolean {
  const { name, stack } = wanted;
  if (!withSlashes(name).includes('/') || findEntry(stacks, wanted)) return true;
  // The stack may be given as its manifest's path.
  return allEntries(stacks, stack).some((entry) => entry.name === name);
}

/** Throws the fault of one that cannot be read, since it may use the folder too. */
function usersOf(folder: string, stacks: Stacks, { type, stack }: Wanted): Component[] {
  const entries = allEntries(stacks, stack);
  const files = new Set(entries.map(({ manifest }) => manifest.file));
  const nameless = [...files].flatMap((file) => stacks.read(file).entries).filter((entry) => entry.stack === undefined);
  return [...entries, ...nameless]
    .filter((entry) => !entry.isAbstract && entry.type === (type ?? entry.type))
    .map((entry) => entry.resolve())
    .filter((component) => realPath(folderOf(component, stacks)) === realPath(folder));
}

function onlyOne([first, ...others]: [Component, ...Component[]], folder: string): Component {
  if (others.length === 0) return first;
  const names = [first, ...others].map(({ name }) => name).join(', ');
  const shown = displayPath(folder, process.cwd());
  throw new TfauthError('usage', `several components of the stack ${first.stack} use the folder ${shown}: ${names}`, {
    hint: 'Name one of them in place of the path.',
  });
}

/** A name with a slash in it beats a path that is spelled the same. Such a path may also start at the project's base. */
export function findByNameOrPath(stacks: Stacks, wanted: Wanted, cwd: string): Component {
  const { name, stack, type } = wanted;
  const isPath = canOnlyBePath(name);
  if (!isPath && isName(stacks, wanted)) return findComponent(stacks, wanted);
  const folders = (isPath ? [cwd] : [cwd, stacks.settings.basePath]).map((start) => resolve(start, name));
  for (const folder of folders) {
    const [first, ...others] = usersOf(folder, stacks, wanted);
    if (first) return onlyOne([first, ...others], folder);
  }
  const meant = isPath ? folders[0] : folders.find(isFolder);
  if (meant === undefined) return findComponent(stacks, wanted);
  throw new TfauthError(
    'usage',
    `no ${type ? `${type} ` : ''}component of the stack ${stack} uses the folder ${meant}`,
    {
      hint: 'To see the components with their folders, run: tfauth list components',
    },
  );
}
