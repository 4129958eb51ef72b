// A component's backend, with the names that Atmos gives its state by default.

import { broken, unsupported } from '../faults.js';
import { isEmpty, type MapNode, mapAt, nodeAt, type Place, scalarAt, stringIn, withEntries } from '../node.js';
import { asMap } from '../shapes.js';
import { type MergeRules, mergeMaps } from '../yaml/merge.js';

const TYPES = new Set(
  'azurerm cloud consul cos gcs http kubernetes local oci oss pg remote s3 static vault'.split(' '),
);
const PREFIX_KEYS = new Map([
  ['s3', 'workspace_key_prefix'],
  ['gcs', 'prefix'],
]);

export interface BackendScopes {
  type: string;
  general: MapNode;
  ofBases: MapNode;
  own: MapNode;
  /** The component's name in the path of its state, and where that comes from. */
  stateName: Place & { text: string };
}

const directSettingIn = ({ entries }: MapNode, type: string): [string, Place] | undefined =>
  [...entries].find(([key, node]) => key !== type && !TYPES.has(key) && node.kind !== 'map' && !isEmpty(node));

/** Settings directly under `backend` are taken as those of its type, as one page of Atmos's manual shows them. */
function underItsType(scopes: MapNode[], type: string): MapNode[] {
  const direct = scopes.map((scope) => directSettingIn(scope, type)).find(Boolean);
  if (!direct) return scopes;
  if (scopes.some(({ entries }) => entries.has(type)))
    throw unsupported(direct[1], `Atmos ignores backend.${direct[0]} beside backend.${type}`, `Move it under ${type}.`);
  const settingsIn = (scope: MapNode): MapNode =>
    mapAt(
      scope,
      [...scope.entries].filter(([key]) => !TYPES.has(key)),
    );
  return scopes.map((scope) => mapAt(scope, [[type, settingsIn(scope)]]));
}

/** A `key` for all components is only the start of each one's own. */
function withAzureKey(settings: MapNode, [general, , own]: MapNode[], name: BackendScopes['stateName']): MapNode {
  const [shared, ownKey] = [general, own].map((scope) => stringIn(nodeAt(scope, 'azurerm', 'key')));
  const merged = stringIn(nodeAt(settings, 'key'));
  if (ownKey !== undefined || (merged && merged !== shared)) return settings;
  const key = `${shared === undefined ? '' : `${shared}/`}${name.text}.terraform.tfstate`;
  return withEntries(settings, { key: scalarAt(name, key) });
}

export function backendOf({ type, general, ofBases, own, stateName }: BackendScopes, rules: MergeRules): MapNode {
  if (type === '') return mapAt(own);
  const scopes = underItsType([general, ofBases, own], type);
  const merged = mergeMaps(scopes as [MapNode], rules);
  const chosen = merged.entries.get(type);
  if (!chosen && !isEmpty(merged)) {
    const reason = `backend_type is ${type}, and backend has only ${[...merged.entries.keys()].join(', ')}`;
    throw broken(merged, reason, `Add backend.${type}, or change backend_type.`);
  }
  const settings = chosen ? asMap(chosen, `backend.${type}`) : merged;
  if (type === 'azurerm') return withAzureKey(settings, scopes, stateName);
  const key = PREFIX_KEYS.get(type);
  const written = key ? nodeAt(settings, key) : undefined;
  if (!key || stringIn(written) || written?.kind === 'fault') return settings;
  return withEntries(settings, { [key]: scalarAt(stateName, stateName.text) });
}
