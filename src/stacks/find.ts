// Finds one component of one stack, or all of them.

import { TfauthError } from '../errors.js';
import { digest } from '../system/digest.js';
import { withSlashes } from '../system/paths.js';
import { someOf } from '../text/plural.js';
import { suggestName } from '../text/suggest.js';
import { type Component, type Entry, labelOf, titleOf } from './components/component.js';
import { broken, describeChain, type ManifestError, nameOfPlace, unsupported } from './faults.js';
import { withinManifest } from './manifests/manifest.js';
import { type Node, nodeAt, withEntries } from './node.js';
import type { Project } from './project.js';
import type { ComponentType } from './settings.js';
import { readSummaries, type Summary } from './summaries.js';

/** A project, with what its manifests give. */
export interface Stacks extends Project {
  summaries: Summary[];
}

export interface Wanted {
  /** Without one, the first type that has the component. */
  type?: ComponentType;
  name: string;
  stack: string;
}

export const withSummaries = async (project: Project): Promise<Stacks> => ({
  ...project,
  summaries: await readSummaries(project),
});

/** What a value is, wherever it was written. */
export function digestOfValue(node: Node | undefined): string {
  const plain = (each: Node): unknown => {
    if (each.kind === 'map') return { map: [...each.entries].map(([key, item]) => [key, plain(item)]).sort() };
    if (each.kind === 'list') return each.items.map(plain);
    if (each.kind === 'scalar') return each.beneath ? { value: each.value, beneath: plain(each.beneath) } : each.value;
    return each.kind === 'numeral' ? { number: each.json } : { fault: each.written ?? each.reason };
  };
  return digest(node && plain(node));
}

/** Of all that it means, and not of which manifest gives it. */
export function digestOfComponent({ values, auth }: Component): string {
  return digestOfValue(withEntries(values, { auth, atmos_stack_file: undefined, atmos_manifest: undefined }));
}

/** Two manifests may give one component of one stack only if they agree on all of it. */
function resolveAlike([first, ...others]: [Entry, ...Entry[]]): Component {
  const component = first.resolve();
  const rival = others.find((other) => digestOfComponent(other.resolve()) !== digestOfComponent(component));
  if (!rival) return component;
  const chain = describeChain(first.manifest.chains.get(first.place.file) ?? []);
  const reason = `two manifests give ${titleOf(first)}, with different values: ${rival.manifest.name} and ${first.manifest.name}`;
  const hint = `The other is at ${nameOfPlace(first.place)}${chain}\n  Keep it in one of them, or give them different names.`;
  return withinManifest(rival.manifest, () => {
    throw broken(rival.place, reason, hint);
  });
}

/** One entry for each component of each stack. */
function distinct(entries: Entry[]): Entry[] {
  const groups = new Map<string, [Entry, ...Entry[]]>();
  for (const entry of entries) {
    const key = JSON.stringify([entry.type, entry.stack ?? entry.manifest.file, entry.name]);
    if (!groups.get(key)?.push(entry)) groups.set(key, [entry]);
  }
  return [...groups.values()].map((group) => {
    let component: Component | undefined;
    function resolve(): Component {
      component ??= resolveAlike(group);
      return component;
    }
    return { ...group[0], resolve };
  });
}

const groupsOf = ({ summaries }: Stacks): Summary['groups'] => summaries.flatMap(({ groups }) => groups);

/** With a `component`, only the stacks that have it. */
export function stackNames(stacks: Stacks, component?: string): string[] {
  const groups = groupsOf(stacks).filter(
    ({ isAbstract, names }) => !isAbstract && (!component || names.includes(component)),
  );
  return [...new Set(groups.flatMap(({ stack }) => stack ?? []))].sort();
}

export function componentNames(stacks: Stacks, { type, stack }: Partial<Wanted>): string[] {
  const fits = (group: Summary['groups'][number]): boolean =>
    !group.isAbstract &&
    group.stack !== null &&
    group.type === (type ?? group.type) &&
    group.stack === (stack ?? group.stack);
  return [
    ...new Set(
      groupsOf(stacks)
        .filter(fits)
        .flatMap(({ names }) => names),
    ),
  ].sort();
}

/** The faults of the manifests that give that stack, or of which nobody can tell what they give. */
export function faultsReaching({ summaries, read }: Stacks, stack: string | undefined): ManifestError[] {
  const reaches = ({ groups }: Summary): boolean =>
    stack === undefined ||
    groups.some((group) => group.stack === stack) ||
    groups.every((group) => group.stack === null);
  return summaries.flatMap((each) => (each.isBroken && reaches(each) && read(each.file).manifest.faults[0]) || []);
}

function noSuchStack(stacks: Stacks, stack: string): TfauthError {
  if (stacks.topFiles.length === 0) {
    const { place, stacksPath } = stacks.settings;
    return broken(place, `stacks.included_paths matches no manifest in ${stacksPath}`, 'Check it, and the base paths.');
  }
  const hint = suggestName(stack, stackNames(stacks)) ?? 'To see the names, run: tfauth list stacks';
  return faultsReaching(stacks, stack)[0] ?? new TfauthError('usage', `there is no stack "${stack}"`, { hint });
}

/** Unless the name looks like a slip, the stack may be missing because the component's has no name. */
function checkHasSomeStack(stacks: Stacks, { name, stack }: Wanted): void {
  if (suggestName(stack, stackNames(stacks))) return;
  const nameless = entriesWhere(
    stacks,
    (group) => group.stack === null && !group.isAbstract && group.names.includes(name),
  );
  nameless.find((entry) => entry.name === name && entry.stack === undefined)?.resolve();
}

function notFound(stacks: Stacks, wanted: Wanted): TfauthError {
  const { name, stack, type } = wanted;
  if (!stackNames(stacks).includes(stack)) {
    checkHasSomeStack(stacks, wanted);
    return noSuchStack(stacks, stack);
  }
  const names = componentNames(stacks, { type, stack });
  const hint = suggestName(name, names) ?? `It has: ${someOf(names, 20)}`;
  const missing = `the stack ${stack} has no ${type ? `${type} ` : ''}component "${name}"`;
  return faultsReaching(stacks, stack)[0] ?? new TfauthError('usage', missing, { hint });
}

function entriesWhere({ summaries, read }: Stacks, fits: (group: Summary['groups'][number]) => boolean): Entry[] {
  return summaries.filter(({ groups }) => groups.some(fits)).flatMap(({ file }) => read(file).entries);
}

/** Undefined where no manifest gives it. */
export function findEntry(stacks: Stacks, { type, name, stack }: Wanted): Entry | undefined {
  const entries = entriesWhere(stacks, (group) => group.stack === stack && group.names.includes(name));
  const found = distinct(entries.filter((entry) => entry.stack === stack && entry.name === name));
  return found.find((entry) => entry.type === (type ?? entry.type));
}

/** A stack with a slash in it may also be a manifest's path. */
function entriesAtPath({ topFiles, read, settings }: Stacks, typed: string): Entry[] {
  const wanted = `${withSlashes(settings.stacksPath)}/${typed}`;
  const isMeant = (path: string): boolean => [path, path.replace(/\.ya?ml(?:\.tmpl)?$/, '')].includes(wanted);
  const file = typed.includes('/') ? topFiles.find((each) => isMeant(withSlashes(each))) : undefined;
  const { entries = [], manifest } = file ? read(file) : {};
  if (manifest?.faults[0]) throw manifest.faults[0];
  return entries;
}

/** Given a path, Atmos ignores the manifest's `name`, and hands templates the path for the stack's name. */
function checkSameByPath(entry: Entry, typed: string): void {
  const meaningOf = ({ values }: Component): string =>
    digestOfValue(withEntries(values, { stack: undefined, atmos_stack: undefined }));
  const name = nodeAt(entry.manifest.root, 'name');
  if (!name && meaningOf(entry.resolve()) === meaningOf(entry.resolve(typed))) return;
  const reason = `Atmos gives ${entry.name} other values when its stack is named by the path ${typed}`;
  throw unsupported(name ?? entry.place, reason, `Use -s ${entry.stack}.`);
}

export function findComponent(stacks: Stacks, wanted: Wanted): Component {
  const { type, name, stack } = wanted;
  const named = findEntry(stacks, wanted);
  if (named) return named.resolve();
  const byPath = entriesAtPath(stacks, stack).find(
    (entry) => entry.name === name && entry.type === (type ?? entry.type),
  );
  if (!byPath) throw notFound(stacks, wanted);
  checkSameByPath(byPath, stack);
  return findComponent(stacks, { ...wanted, stack: byPath.resolve().stack });
}

const inOrder = (entries: Entry[]): Entry[] =>
  distinct(entries).sort((left, right) => (labelOf(left) < labelOf(right) ? -1 : 1));

/** Those of one stack, or of all. The latter has also those whose stack cannot be named. */
export function allEntries(stacks: Stacks, stack?: string): Entry[] {
  if (stack === undefined) return inOrder(entriesWhere(stacks, () => true));
  const named = entriesWhere(stacks, (group) => group.stack === stack).filter((entry) => entry.stack === stack);
  if (named.length > 0) return inOrder(named);
  const byPath = entriesAtPath(stacks, stack).filter((entry) => entry.stack !== undefined);
  if (byPath.length === 0) throw noSuchStack(stacks, stack);
  for (const entry of byPath) if (!entry.isAbstract) checkSameByPath(entry, stack);
  return inOrder(byPath.flatMap((entry) => findEntry(stacks, { ...entry, stack: entry.stack ?? '' }) ?? []));
}
