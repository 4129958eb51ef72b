// Whether a layer rests on any file that has changed.

import { basename, dirname, join, resolve } from 'node:path';
import { listFolder } from '../../config/find-files.js';
import { linkTarget, realPath } from '../../system/files.js';
import { ancestorsOf } from '../../system/paths.js';
import { valuesOf } from '../cli/flags.js';
import { declarationsOf, localSourceOf } from '../files/declarations.js';
import { moduleFiles, readIfSound, under } from '../files/module.js';
import type { Binding } from '../ownership/bindings.js';
import { realPathOf } from '../ownership/claims.js';
import { expandPath } from '../ownership/placeholders.js';
import type { Layer } from '../states/layers.js';
import type { Visitor } from '../states/root-module.js';
import type { LayerNode } from './nodes.js';
import { createSiteReader, type NodeSite } from './sites.js';

/** As in `templatefile("${path.module}/../shared/policy.json", …)`. Of a path with more in it, the folder before that. */
const FILE_READ = /\b(?:template)?file\w*\(\s*"(\$\{path\.module\}\/|\$\{path\.root\}\/)?(\.\.\/[^"$]*)(["$])/g;

/** For each folder, the changed files in or below it, apart from those of a layer that lies within it. */
function changesByFolder(paths: string[], layers: Layer[]): Map<string, string[]> {
  const roots = new Set(layers.map(({ path }) => realPath(path)));
  const byFolder = new Map<string, string[]>();
  for (const path of paths) {
    for (const folder of ancestorsOf(dirname(path))) {
      if (!byFolder.has(folder)) byFolder.set(folder, []);
      byFolder.get(folder)?.push(path);
      if (roots.has(folder)) break;
    }
  }
  return byFolder;
}

/** What a module takes from outside its folder, apart from other modules. A bare path starts at the root module. */
function outsideInputsOf(module: string, root: string): string[] {
  const links = listFolder(module)
    .map((name) => join(module, name))
    .filter(linkTarget);
  const texts = moduleFiles(module, true).map((name) => readIfSound(join(module, name), String) ?? '');
  const read = texts.flatMap((text) =>
    [...text.matchAll(FILE_READ)].map(([, start, path = '', end]) =>
      resolve(start?.includes('module') ? module : root, end === '"' ? path : path.replace(/[^/]*$/, '')),
    ),
  );
  return [...links, ...read].map(realPathOf);
}

/** The layer's folder, those of the local modules that it calls, and what these link to or read. */
function inputsOf(root: string, sourcesOf: (module: string) => string[]): string[] {
  const modules = new Set([root]);
  // The loop also visits what it adds.
  for (const module of modules) for (const source of sourcesOf(module)) modules.add(source);
  return [...modules].flatMap((module) => [module, ...outsideInputsOf(module, root)]);
}

function declaredFiles(
  binding: Binding,
  root: string,
  { workspace, env }: Pick<Visitor, 'workspace' | 'env'>,
): string[] {
  const place = { module: root, layer: root, workspace };
  return [...binding.varFiles, ...binding.backendFiles].map((declared) => realPathOf(expandPath(declared, place, env)));
}

/** The variable and backend files of the node's identity, and those that are only other identities'. */
function settingFiles({ module: { path: root }, all, visitor }: NodeSite): { own: string[]; others: string[] } {
  if (!visitor) return { own: [], others: [] };
  const ofAll = all.flatMap((binding) => declaredFiles(binding, root, { ...visitor, workspace: binding.workspace }));
  const typed = ['var-file', 'backend-config'].flatMap((flag) => valuesOf(visitor.flags, flag));
  const own = [...declaredFiles(visitor.binding, root, visitor), ...typed.map((path) => realPathOf(under(root, path)))];
  return { own, others: ofAll.filter((path) => !own.includes(path)) };
}

/** `layers` are all that there are, and `args` those that the program gets. */
export function createChangeTest(paths: string[], layers: Layer[], args: string[]): (node: LayerNode) => boolean {
  const siteOf = createSiteReader(args);
  const changed = new Set(paths);
  const byFolder = changesByFolder(paths, layers);
  const sources = new Map<string, string[]>();

  function sourcesOf(module: string): string[] {
    const found =
      sources.get(module) ??
      Object.values(declarationsOf(module, true).module).flatMap((call) => localSourceOf(module, call) ?? []);
    sources.set(module, found);
    return found;
  }

  return (node) => {
    const root = realPath(node.layer.path);
    const { own, others } = settingFiles(siteOf(node));
    // A changed folder above it is a submodule.
    const differs = (input: string): boolean =>
      ancestorsOf(input).some((path) => changed.has(path)) ||
      (byFolder.get(input) ?? []).some((path) => !others.includes(path));
    const isRelinked = changed.has(join(realPath(dirname(node.layer.path)), basename(node.layer.path)));
    return isRelinked || [...own, ...inputsOf(root, sourcesOf)].some(differs);
  };
}
