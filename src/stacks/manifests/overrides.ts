// `overrides` go by file: they reach the components of that file, of its imports, and of the imports that follow it.

import { isEmpty, type MapNode, mapAt, type Node, nodeAt, type Place, withEntries } from '../node.js';
import { COMPONENT_TYPES, type ComponentType } from '../settings.js';
import { sectionOf } from '../shapes.js';
import { type MergeRules, mergeMaps } from '../yaml/merge.js';

interface Carried {
  /** Those of a file and of its importers, which win. */
  inline: MapNode;
  /** Those of the imports so far. */
  imported: MapNode;
}

export type Overrides = Record<ComponentType, Carried>;

const byType = (carriedFor: (type: ComponentType) => Carried): Overrides => ({
  terraform: carriedFor('terraform'),
  helmfile: carriedFor('helmfile'),
});

export const noOverrides = (place: Place): Overrides =>
  byType(() => ({ inline: mapAt(place), imported: mapAt(place) }));

export function enteringFile(outer: Overrides, root: MapNode, rules: MergeRules): Overrides {
  return byType((type) => {
    const [general, own] = [sectionOf(root, 'overrides'), sectionOf(sectionOf(root, type), 'overrides')];
    return { ...outer[type], inline: mergeMaps([general, own, outer[type].inline], rules) };
  });
}

export function afterImport(own: Overrides, ofImport: Overrides, rules: MergeRules): Overrides {
  return byType((type) => ({
    ...own[type],
    imported: mergeMaps([own[type].imported, ofImport[type].imported, ofImport[type].inline], rules),
  }));
}

/** Gives them to each component that the file itself has. */
export function withOverrides(root: MapNode, carried: Overrides, rules: MergeRules): MapNode {
  return COMPONENT_TYPES.reduce((result, type) => {
    const overrides = mergeMaps([carried[type].imported, carried[type].inline], rules);
    const written = nodeAt(result, 'components', type);
    if (isEmpty(overrides) || written?.kind !== 'map') return result;
    const entries = [...written.entries].map(([name, node]): [string, Node] => [
      name,
      node.kind === 'map' ? withEntries(node, { overrides }) : node,
    ]);
    const components = withEntries(sectionOf(result, 'components'), { [type]: mapAt(written, entries) });
    return withEntries(result, { components });
  }, root);
}
