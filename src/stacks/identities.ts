// What the manifests and the identities say about who runs a component.

import { entriesOf, explainName, markedDefaults, matchNames, mayBeDiscovered } from '../config/entries.js';
import { scalarOf } from '../config/env-tag.js';
import { type Config, withSource } from '../config/load.js';
import { ownersOfStack } from '../config/stacks.js';
import { FAULT_TAG, type KeyPath, tagged, type Value, type ValueMap, valueAt } from '../config/value.js';
import { TRUE_PATTERN } from '../text/setting.js';
import { type ComponentValues, titleOf } from './components/component.js';
import { plainOf } from './components/values.js';
import { broken, checkSound, nameOfPlace } from './faults.js';
import { withinManifest } from './manifests/manifest.js';
import { isEmpty, type Node, nodeAt, type Place, printedOf } from './node.js';
import { sectionOf } from './shapes.js';
import { callIn } from './tags.js';

function asConfigValue(leaf: Node): Value {
  const call = callIn(leaf);
  if (leaf.kind === 'fault') return tagged(FAULT_TAG, leaf.reason);
  return call ? tagged(call.tag, call.text) : (printedOf(leaf) ?? null);
}

/** That of the key, or of its nearest parent that the manifests have. */
function placeIn(root: Node, path: KeyPath): Place {
  let node = root;
  for (const key of path) node = (node.kind === 'list' ? node.items[Number(key)] : nodeAt(node, String(key))) ?? node;
  return node;
}

/** The configuration, with the component's `auth` merged last. */
export function configFor(config: Config, { auth, manifest }: ComponentValues): Config {
  if (isEmpty(auth)) return config;
  withinManifest(manifest, () => {
    for (const key of ['providers', 'identities', 'integrations'])
      if (!isEmpty(nodeAt(auth, key))) sectionOf(auth, key);
  });
  return withSource(config, {
    // A relative path in it starts where it would in the project's own file.
    file: config.sources.at(-1)?.file ?? manifest.file,
    root: { auth: plainOf(auth, asConfigValue) as ValueMap },
    text: () => '',
    placeOf: (path) => placeIn(auth, path.slice(1)),
  });
}

/** `config` has the component's `auth` in it. An entry with only `default` names an identity from elsewhere. */
function defaultsInManifests(config: Config, { auth }: ComponentValues): [name: string, place: Place][] {
  const identities = nodeAt(auth, 'identities');
  return (identities?.kind === 'map' ? [...identities.entries] : []).flatMap(([typed, entry]) => {
    const mark = nodeAt(entry, 'default');
    checkSound(mark);
    if (!mark || !TRUE_PATTERN.test(scalarOf(asConfigValue(mark), config.env) ?? '')) return [];
    const [name = typed] = matchNames(config, 'identities', typed);
    if (valueAt(config.auth, ['identities', name, 'kind']) || mayBeDiscovered(config, name)) return [[name, mark]];
    const others = {
      ...config,
      auth: { ...config.auth, identities: { ...entriesOf(config, 'identities'), [name]: null } },
    };
    const { message, hint } = explainName(others, 'identities', typed);
    throw broken(entry, message, hint);
  });
}

export interface StackIdentities {
  /** None where the stack leaves it to the configuration's default. More than one is a choice that nobody has made. */
  names: string[];
  /** Why there are several. */
  reason: string;
}

export function identitiesOf(config: Config, component: ComponentValues): StackIdentities {
  const defaults = withinManifest(component.manifest, () => defaultsInManifests(config, component));
  if (defaults.length > 0) {
    const listing = defaults.map(([name, place]) => `${name} (${nameOfPlace(place)})`).join(', ');
    return { names: defaults.map(([name]) => name), reason: `${titleOf(component)} has several defaults: ${listing}` };
  }
  const owners = ownersOfStack(config, component.stack);
  const marked = markedDefaults(config).filter((name) => owners.includes(name));
  return { names: marked.length > 0 ? marked : owners, reason: `several identities own the stack ${component.stack}` };
}
