// `describe component` and `describe stacks`. They run nothing, and show a function as it is written.

import type { Config } from '../config/load.js';
import { EXIT_CODES, reportOf } from '../errors.js';
import { findByNameOrPath } from '../stacks/by-path.js';
import type { Component } from '../stacks/components/component.js';
import { caught, checkSound, ManifestError, nameOfPlace } from '../stacks/faults.js';
import { allEntries } from '../stacks/find.js';
import { withinManifest } from '../stacks/manifests/manifest.js';
import { isEmpty, type MapNode, mapAt, type Node, nodeAt, type Place, scalarAt, withEntries } from '../stacks/node.js';
import { openStacks } from '../stacks/open.js';
import { withoutSourceSecrets } from '../stacks/sources/source.js';
import { pathsOfValues, writeJson, writeYaml } from '../stacks/yaml/write.js';
import type { Log } from '../terminal/log.js';
import { print } from '../terminal/streams.js';

interface DescribeOptions {
  format: 'yaml' | 'json';
  provenance?: boolean;
}

/** Most components have none of these. */
const ONLY_IF_SET = ['dependencies', 'provision', 'source'];

/** JSON has no comments, so there the places are a field of their own. */
function descriptionOf({ values, type, place, manifest }: Component, { format, provenance }: DescribeOptions): MapNode {
  withinManifest(manifest, () => checkSound(values, ({ written }) => written === undefined));
  const unset = ONLY_IF_SET.filter((key) => isEmpty(nodeAt(values, key))).map((key) => [key, undefined]);
  const shown = withEntries(withoutSourceSecrets(values), {
    ...Object.fromEntries(unset),
    component_type: scalarAt(place, type),
  });
  if (!provenance || format !== 'json') return shown;
  const places = pathsOfValues(shown).map(([path, node]): [string, Node] => [path, scalarAt(node, nameOfPlace(node))]);
  return withEntries(shown, { provenance: mapAt(place, places) });
}

const show = (node: Node, { format, provenance }: DescribeOptions): void =>
  print(format === 'json' ? writeJson(node) : writeYaml(node, provenance));

export async function describeComponent(
  config: Config,
  name: string,
  stack: string,
  options: DescribeOptions,
): Promise<void> {
  show(descriptionOf(findByNameOrPath(await openStacks(config), { name, stack }, config.cwd), options), options);
}

/** Each path has as many keys as the others. */
function treeOf(place: Place, items: [path: string[], node: Node][]): Node {
  if (items[0]?.[0].length === 0) return items[0][1];
  const byKey = new Map<string, typeof items>();
  for (const [[key = '', ...rest], node] of items)
    if (!byKey.get(key)?.push([rest, node])) byKey.set(key, [[rest, node]]);
  return mapAt(
    place,
    [...byKey].map(([key, inner]) => [key, treeOf(place, inner)]),
  );
}

/** What cannot be read is left out, and makes the status 78. An abstract component need not be in any stack. */
export async function describeStacks(
  config: Config,
  stack: string | undefined,
  options: DescribeOptions,
  log: Log,
): Promise<number> {
  const stacks = await openStacks(config);
  const faults = new Set<string>();
  const items = allEntries(stacks, stack).flatMap((entry): [string[], Node][] => {
    const description = caught(() => descriptionOf(entry.resolve(), options));
    if (!(description instanceof ManifestError))
      return [[[entry.stack ?? '', 'components', entry.type, entry.name], description]];
    if (!entry.isAbstract) faults.add(reportOf(description));
    return [];
  });
  show(treeOf(stacks.settings.place, items), options);
  for (const fault of faults) log.error(fault);
  return faults.size > 0 ? EXIT_CODES.config : 0;
}
