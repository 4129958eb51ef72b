// Which components a change reaches: those whose values are other ones than at the merge base, or whose files are.

import { basename, dirname, join, sep } from 'node:path';
import { type Entry, labelOf } from '../../stacks/components/component.js';
import { caught, ManifestError } from '../../stacks/faults.js';
import { type Listing, type ProjectFiles, remembering } from '../../stacks/files.js';
import { digestOfComponent, type Stacks } from '../../stacks/find.js';
import type { StackGraph, StackNode } from '../../stacks/graph/graph.js';
import { projectFrom } from '../../stacks/project.js';
import { inTurns } from '../../system/in-turns.js';
import { isWithin } from '../../system/paths.js';
import { createChangeTest } from '../../terraform/graph/changed.js';
import type { Changes } from '../../terraform/graph/git-changes.js';
import { realPathOf } from '../../terraform/ownership/claims.js';
import { GENERATED_FILES } from '../../terraform/ownership/component.js';
import { localSourcesOf, merelyFetched } from './sources/changes.js';

const AT_ONCE = 8;

/** As git names it. */
const real = remembering(realPathOf);

const isLeftover = (path: string): boolean =>
  GENERATED_FILES.includes(basename(path)) || /\.(?:terraform\.tfvars\.json|helmfile\.vars\.yaml|planfile)$/.test(path);

function listingBefore({ files, folders }: Listing, folder: string, before: Map<string, string | undefined>): Listing {
  const existed = [...before].flatMap(([path, text]) => (text !== undefined && isWithin(path, folder) ? [path] : []));
  const below = existed.map((path) => path.slice(folder.length + 1).split(sep));
  const kept = files.filter((name) => !before.has(join(folder, name)));
  const named = (isFile: boolean): string[] => below.flatMap(([name = '', next]) => (isFile === !next ? name : []));
  return { files: [...kept, ...named(true)].sort(), folders: [...new Set([...folders, ...named(false)])].sort() };
}

/** Git is asked only for the changed files that a manifest may have read. */
async function filesBefore(stacks: Stacks, entries: Entry[], { paths, textBefore }: Changes): Promise<ProjectFiles> {
  const { files, settings, read } = stacks;
  const inputs = new Set(entries.flatMap(({ manifest }) => [...read(manifest.file).inputs.files]).map(real));
  const before = new Map<string, string | undefined>();
  const wanted = paths.filter((path) => inputs.has(path) || isWithin(path, real(settings.stacksPath)));
  await inTurns(wanted, AT_ONCE, async (path) => void before.set(path, await textBefore(path)));
  return {
    read: (path) => (before.has(real(path)) ? before.get(real(path)) : files.read(path)),
    list: remembering((folder) => listingBefore(files.list(folder), real(folder), before)),
    variable: files.variable,
  };
}

async function createValuesTest(
  stacks: Stacks,
  entries: Entry[],
  changes: Changes,
): Promise<(entry: Entry) => boolean> {
  const earlier = projectFrom(stacks.config, stacks.settings, await filesBefore(stacks, entries, changes));
  const [paths, folders] = [new Set(changes.paths), new Set(changes.paths.map(dirname))];
  const isTouched = remembering((file: string) => {
    const { inputs } = stacks.read(file);
    const hasChangeBelow = (folder: string): boolean => [...folders].some((each) => isWithin(each, real(folder)));
    return [...inputs.files].some((each) => paths.has(real(each))) || [...inputs.folders].some(hasChangeBelow);
  });
  return (entry) => {
    const { file } = entry.manifest;
    if (!isTouched(file)) return false;
    const old = earlier.read(file).entries.find((each) => each.type === entry.type && labelOf(each) === labelOf(entry));
    const isSame = old && caught(() => digestOfComponent(old.resolve()) === digestOfComponent(entry.resolve()));
    return !isSame || isSame instanceof ManifestError;
  };
}

export async function createStackChangeTest(
  stacks: Stacks,
  graph: StackGraph,
  changes: Changes,
): Promise<(node: StackNode) => boolean> {
  const valuesDiffer = await createValuesTest(
    stacks,
    graph.nodes.map(({ entry }) => entry),
    changes,
  );
  const fetched = await merelyFetched(graph.found, changes);
  const paths = changes.paths.filter((path) => !isLeftover(path) && !fetched.has(path));
  const filesDiffer = createChangeTest(paths, graph.found, []);
  const byFolder = new Map<string, boolean>();
  return (node) => {
    const { entry, layer } = node;
    const isKnown = layer.path !== stacks.settings.programs[entry.type].basePath;
    if (!byFolder.has(layer.path)) byFolder.set(layer.path, isKnown && filesDiffer({ ...node, member: undefined }));
    const watchesChange = [...node.paths, ...localSourcesOf(entry, stacks)].some((watched) =>
      paths.some((path) => isWithin(path, real(watched))),
    );
    return byFolder.get(layer.path) || watchesChange || valuesDiffer(entry);
  };
}
