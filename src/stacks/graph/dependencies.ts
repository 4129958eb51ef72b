// What a component depends on: other components, and files.

import { resolve } from 'node:path';
import type { Reason } from '../../terraform/graph/nodes.js';
import { type Component, type Entry, titleOf } from '../components/component.js';
import { outputCallsIn } from '../components/functions.js';
import { RUN_SECTIONS } from '../components/support.js';
import { caught, ManifestError, nameOfPlace } from '../faults.js';
import { withinManifest } from '../manifests/manifest.js';
import { type Node, nodeAt, printedOf } from '../node.js';
import { asText, itemsOf, textOf } from '../shapes.js';

const CONTEXT_KEYS = ['namespace', 'tenant', 'environment', 'stage'];

export interface Dependencies {
  awaited: Map<Entry, Reason>;
  /** A change to one of these counts as a change to the component. */
  paths: string[];
  warnings: string[];
}

/** The project's components that have a name, of any type. */
export type EntriesNamed = (name: string) => Entry[];

/** The older `settings.depends_on` counts only where there is no `dependencies.components`. */
function declaredIn({ values }: Component): Node[] {
  const listed = itemsOf(nodeAt(values, 'dependencies'), 'components');
  const older = nodeAt(values, 'settings', 'depends_on');
  if (listed.length > 0 || !older) return listed;
  if (older.kind === 'map') return [...older.entries.values()];
  return itemsOf(nodeAt(values, 'settings'), 'depends_on');
}

/** In place of a stack, an item may give the `vars` in which that stack differs from the component's own. */
function targetsOf(item: Node, name: string, { stack, values }: Component, entriesNamed: EntriesNamed): Entry[] {
  const named = textOf(item, 'stack');
  if (named || !CONTEXT_KEYS.some((key) => textOf(item, key)))
    return entriesNamed(name).filter((entry) => entry.stack === (named || stack));
  return entriesNamed(name).filter((entry) => {
    const other = caught(entry.resolve);
    const fits = (vars: Node | undefined, key: string): boolean =>
      printedOf(nodeAt(vars, key)) === (textOf(item, key) || printedOf(nodeAt(values, 'vars', key)));
    return !(other instanceof ManifestError) && CONTEXT_KEYS.every((key) => fits(nodeAt(other.values, 'vars'), key));
  });
}

function pathsIn({ values }: Component, items: Node[]): string[] {
  const listed = ['files', 'folders'].flatMap((key) => itemsOf(nodeAt(values, 'dependencies'), key));
  const inItems = items.flatMap((item) => ['path', 'file', 'folder'].map((key) => textOf(item, key)));
  return [...listed.map((item) => asText(item, 'a path')), ...inItems].filter(Boolean);
}

/** A batch runs one program, so a component waits only for those of its own type. */
export function dependenciesOf(component: Component, entriesNamed: EntriesNamed, basePath: string): Dependencies {
  const isOfItsType = ({ type }: Entry): boolean => type === component.type;
  return withinManifest(component.manifest, () => {
    const [awaited, warnings, items] = [new Map<Entry, Reason>(), [] as string[], declaredIn(component)];
    for (const item of items) {
      const name =
        item.kind === 'map' ? textOf(item, 'component') || textOf(item, 'name') : asText(item, 'a dependency');
      if (!name || !['', component.type].includes(textOf(item, 'kind'))) continue;
      const targets = targetsOf(item, name, component, entriesNamed);
      for (const target of targets.filter(isOfItsType)) awaited.set(target, 'depends_on');
      if (targets.length === 0)
        warnings.push(`${nameOfPlace(item)}: ${titleOf(component)} depends on ${name}, which that stack does not have`);
    }
    for (const call of RUN_SECTIONS.flatMap((key) => outputCallsIn(nodeAt(component.values, key), component.stack))) {
      const target = entriesNamed(call.component).find(
        ({ stack, type }) => stack === call.stack && type === 'terraform',
      );
      if (target && isOfItsType(target) && !awaited.has(target)) awaited.set(target, 'remote_state');
    }
    return { awaited, warnings, paths: pathsIn(component, items).map((path) => resolve(basePath, path)) };
  });
}
