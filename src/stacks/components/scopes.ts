// Merges a component from its scopes: the top of the manifest, its type's section, its bases, itself, and overrides.

import { broken } from '../faults.js';
import { isEmpty, isNull, listAt, type MapNode, mapAt, type Node, nodeAt, scalarAt, withEntries } from '../node.js';
import { type ComponentType, type StackSettings, strategyOf } from '../settings.js';
import { asMap, asText, sectionOf, textOf } from '../shapes.js';
import { type ListStrategy, type MergeRules, mergeMaps } from '../yaml/merge.js';
import { type BackendScopes, backendOf } from './backend.js';
import { heritableMetadataOf, type Lineage, lineageOf } from './inheritance.js';

type Reach = 'top' | 'type' | 'overrides';

/** The scopes that have a say in each section, beside the bases and the component itself. */
const SECTIONS = {
  vars: ['top', 'type', 'overrides'],
  settings: ['top', 'type', 'overrides'],
  env: ['top', 'type', 'overrides'],
  auth: ['top', 'type', 'overrides'],
  providers: ['type', 'overrides'],
  provision: ['top', 'type', 'overrides'],
  source: ['top', 'type', 'overrides'],
  dependencies: ['top', 'type'],
  locals: [],
} satisfies Record<string, Reach[]>;

const SHARED_METADATA = ['labels', 'tags', 'custom', 'enabled', 'locked', 'terraform_workspace_pattern'];

export interface Scopes extends Lineage {
  name: string;
  type: ComponentType;
  top: MapNode;
  ofType: MapNode;
  own: MapNode;
  overrides: MapNode;
}

export function scopesOf(top: MapNode, type: ComponentType, name: string): Scopes {
  const siblings = sectionOf(sectionOf(top, 'components'), type);
  const own = asMap(siblings.entries.get(name) as Node, name);
  const [ofType, overrides] = [sectionOf(top, type), sectionOf(own, 'overrides')];
  return { name, type, top, ofType, own, overrides, ...lineageOf(name, own, siblings) };
}

/** The strategy of the last scope that names one. */
function strategyAmong(scopes: MapNode[], usual: ListStrategy): ListStrategy {
  const node = scopes
    .map((scope) => nodeAt(scope, 'settings', 'list_merge_strategy'))
    .findLast((each) => !isNull(each));
  const text = node && asText(node, 'list_merge_strategy');
  return node && text ? strategyOf({ ...node, text }) : usual;
}

interface Merging {
  scopes: Scopes;
  settings: StackSettings;
  /** With the project's own strategy. */
  rules: MergeRules;
}

function ofBases(
  { scopes: { bases, own, overrides }, rules }: Merging,
  sectionOfBase: (base: MapNode) => MapNode,
): MapNode {
  const usual = strategyAmong([own, overrides], rules.lists);
  return bases.reduce(
    (merged, base) =>
      mergeMaps([merged, sectionOfBase(base.own)], { ...rules, lists: strategyAmong([base.own], usual) }),
    mapAt(own),
  );
}

function rulesOfComponent({ scopes: { top, ofType, bases, own, overrides }, rules }: Merging): MergeRules {
  const all = [top, ofType, ...bases.map((base) => base.own), own, overrides];
  return { ...rules, lists: strategyAmong(all, rules.lists) };
}

/** A string stands for a source that has only a `uri`, and a null for none at all. */
function sectionIn(scope: MapNode, key: keyof typeof SECTIONS): MapNode {
  const node = nodeAt(scope, key);
  return key === 'source' && node?.kind === 'scalar' ? mapAt(node, [['uri', node]]) : sectionOf(scope, key);
}

function mergeSection(merging: Merging, key: keyof typeof SECTIONS): MapNode {
  const { scopes, settings, rules } = merging;
  const reach: Reach[] = SECTIONS[key];
  const from = (where: Reach, scope: MapNode): MapNode =>
    reach.includes(where) ? sectionIn(scope, key) : mapAt(scope);
  const ofProject = key === 'env' ? settings.env : mapAt(scopes.own);
  const general = mergeMaps([ofProject, from('top', scopes.top), from('type', scopes.ofType)], rules);
  const isInherited = !['provision', 'source'].includes(key) || settings.inherits.source;
  const inherited = isInherited ? ofBases(merging, (base) => sectionIn(base, key)) : mapAt(scopes.own);
  return mergeMaps([general, inherited, sectionIn(scopes.own, key), from('overrides', scopes.overrides)], {
    ...rulesOfComponent(merging),
    defersFunctions: reach.includes('overrides'),
  });
}

function mergeMetadata(merging: Merging): MapNode {
  const { scopes, settings } = merging;
  const shared = sectionOf(scopes.top, 'metadata');
  const [key, stray] = [...shared.entries].find(([each]) => !SHARED_METADATA.includes(each)) ?? [];
  if (stray) throw broken(stray, `metadata.${key} cannot be set for a whole stack`, 'Move it to a component.');
  const inherited = settings.inherits.metadata ? ofBases(merging, heritableMetadataOf) : mapAt(shared);
  return mergeMaps([shared, inherited, sectionOf(scopes.own, 'metadata')], rulesOfComponent(merging));
}

/** Of the bases only the last counts, even if it has no such key. */
function lastWord({ ofType, bases, own }: Scopes, key: string, ...stronger: MapNode[]): Node | undefined {
  return nodeAt(
    [ofType, bases.at(-1)?.own, own, ...stronger].findLast((scope) => textOf(scope, key)),
    key,
  );
}

function withGithub(section: MapNode, { settings: { github }, rules }: Merging): MapNode {
  if (isEmpty(github)) return section;
  return mergeMaps([mapAt(github, [['integrations', mapAt(github, [['github', github]])]]), section], rules);
}

/** An inherited `metadata.component` moves the folder, but not the state, so `component` is the component's own. */
function stateNameOf(merged: MapNode, separator: string): BackendScopes['stateName'] {
  const metadata = nodeAt(merged, 'metadata');
  const node = (textOf(metadata, 'name') ? nodeAt(metadata, 'name') : nodeAt(merged, 'component')) as Node;
  return { file: node.file, line: node.line, text: asText(node, 'its name').replaceAll('/', () => separator) };
}

function withBackend(merged: MapNode, merging: Merging): MapNode {
  const { scopes, settings, rules } = merging;
  const type = lastWord(scopes, 'backend_type') ?? scalarAt(scopes.own, '');
  const backendScopes = {
    type: asText(type, 'backend_type'),
    general: sectionOf(scopes.ofType, 'backend'),
    ofBases: ofBases(merging, (base) => sectionOf(base, 'backend')),
    own: sectionOf(scopes.own, 'backend'),
    stateName: stateNameOf(merged, settings.terraform.prefixSeparator),
  };
  return withEntries(merged, { backend_type: type, backend: backendOf(backendScopes, rules) });
}

/** Under Atmos's field names, with no template rendered yet. */
export function mergeScopes(scopes: Scopes, settings: StackSettings): MapNode {
  const { name, type, own, overrides, bases, olderRoot } = scopes;
  const merging = { scopes, settings, rules: { lists: settings.lists, budget: { steps: 0 } } };
  const keys = Object.keys(SECTIONS) as (keyof typeof SECTIONS)[];
  const sections = mapAt(
    own,
    keys.map((key) => [key, mergeSection(merging, key)]),
  );
  const ownFolder = textOf(nodeAt(own, 'metadata'), 'component') ? nodeAt(own, 'metadata', 'component') : undefined;
  const usualCommand = settings.programs[type].command;
  const inheritance = [...new Set(bases.map((base) => base.name).reverse())].map((each) => scalarAt(own, each));
  const merged = withEntries(sections, {
    settings: withGithub(sectionOf(sections, 'settings'), merging),
    metadata: mergeMetadata(merging),
    component: ownFolder ?? scalarAt(own, olderRoot ?? name),
    command: lastWord(scopes, 'command', overrides) ?? scalarAt(usualCommand ?? own, usualCommand?.text ?? type),
    inheritance: listAt(own, inheritance),
  });
  return type === 'terraform' ? withBackend(merged, merging) : merged;
}

/** The command that the manifests themselves name. */
export const hasOwnCommand = (scopes: Scopes): boolean => Boolean(lastWord(scopes, 'command', scopes.overrides));

/** For a component that cannot be merged: enough to tell which stack it was meant for. */
export function roughlyMerged(top: MapNode, type: ComponentType, name: string): MapNode {
  const scopes = [top, nodeAt(top, type), nodeAt(top, 'components', type, name)];
  const parts = scopes.map((scope) =>
    mapAt(
      top,
      ['vars', 'settings', 'env'].map((key) => [key, isNull(nodeAt(scope, key)) ? undefined : nodeAt(scope, key)]),
    ),
  );
  return mergeMaps(parts as [MapNode], { lists: 'replace', budget: { steps: 0 } });
}
