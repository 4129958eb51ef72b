// A file's `locals`, and the context that they give its templates.

import { broken, checkSound, ManifestError, orFaultNode, unsupported } from '../faults.js';
import type { ProjectFiles } from '../files.js';
import { leavesIn, type MapNode, mapAt, mapStrings, type Node, nodeAt, type ScalarNode, withEntries } from '../node.js';
import { COMPONENT_TYPES } from '../settings.js';
import { sectionOf } from '../shapes.js';
import { callIn, evaluateEnv } from '../tags.js';
import { checkSize, referredBy, withReferences } from '../templates/references.js';
import { fieldsOf, type Rendering, renderText } from '../templates/text.js';
import { renderValues } from '../templates/values.js';

/** Each may use the locals, and the sections before it. */
export const CONTEXT_SECTIONS = ['settings', 'vars', 'env'];

const DEEPEST = 100;

const scopesOf = (root: MapNode): Node[] => [root, ...COMPONENT_TYPES.flatMap((type) => nodeAt(root, type) ?? [])];

export const hasLocals = (root: MapNode): boolean => scopesOf(root).some((scope) => nodeAt(scope, 'locals'));

function resolveString(text: string, node: ScalarNode, rendering: Rendering): Node {
  const call = callIn(node);
  if (call && call.tag !== '!env') throw unsupported(node, `${call.tag} is not supported in locals`);
  if (call) return { ...node, value: evaluateEnv(call.text, node, rendering.variable) };
  if (!text.includes('{{')) return node;
  return referredBy(text, rendering) ?? { ...node, value: renderText(text, rendering, node) };
}

/** Atmos fails on a broken local even if nothing uses it. One that is only beyond tfauth blocks just what does. */
function unlessUnsupported(resolve: () => Node): Node {
  const node = orFaultNode(resolve);
  if (node.kind === 'fault' && !node.isUnsupported) throw new ManifestError(node);
  return node;
}

/** Within `terraform` or `helmfile`, that section's own values stand before those at the top. */
function sectionIn(root: MapNode, scope: Node, name: string): Node | undefined {
  const maps = [root, scope].map((each) => nodeAt(each, name)).filter((node) => node?.kind === 'map');
  const entries = maps.flatMap((map) => [...map.entries]);
  return CONTEXT_SECTIONS.includes(name) && maps[0] ? mapAt(maps[0], entries) : undefined;
}

/** Each is worked out when another first needs it, so their order in the file does not matter. */
function resolveScope(root: MapNode, scope: MapNode, outer: MapNode, { variable }: ProjectFiles): MapNode {
  const written = sectionOf(scope, 'locals');
  const resolved = new Map<string, Node>();
  const open: string[] = [];

  function local(name: string): Node | undefined {
    const node = written.entries.get(name);
    if (!node || resolved.has(name)) return resolved.get(name) ?? outer.entries.get(name);
    if (open.includes(name) || open.length > DEEPEST)
      throw broken(node, `locals refer to each other in a circle: ${[...open, name].join(' -> ')}`, 'Break it.');
    open.push(name);
    const value = mapStrings(node, (text, each) => unlessUnsupported(() => resolveString(text, each, rendering)));
    open.pop();
    checkSize(value);
    return resolved.set(name, value).get(name);
  }

  const names = withEntries(outer, Object.fromEntries(written.entries));
  const locals = { ...names, entries: Object.assign(new Map(names.entries), { get: local }) };
  const field = (name: string): Node | undefined => (name === 'locals' ? locals : sectionIn(root, scope, name));
  const rendering = { field, variable, toleratesMissing: false };
  return mapAt(
    names,
    [...names.entries.keys()].map((name) => [name, local(name)]),
  );
}

const hasFault = (node: Node): boolean => leavesIn(node).some(({ kind }) => kind === 'fault');

/** A section that cannot be rendered yet stays as it is, for the component's own templates. */
function renderSection(section: Node, context: MapNode, { variable }: ProjectFiles): Node {
  const rendering = { field: fieldsOf(context), variable, toleratesMissing: false };
  const rendered = renderValues(withReferences(section, rendering), rendering);
  checkSound(rendered, ({ isUnsupported, written }) => Boolean(isUnsupported) && written === undefined);
  return hasFault(rendered) && !hasFault(section) ? section : rendered;
}

export function contextWithLocals(given: MapNode, root: MapNode, files: ProjectFiles): MapNode {
  const maps = scopesOf(root).filter((scope) => scope.kind === 'map');
  const locals = maps.reduce((outer, scope) => resolveScope(root, scope, outer, files), mapAt(root));
  return CONTEXT_SECTIONS.reduce(
    (context, name) => {
      const section = nodeAt(root, name);
      return section?.kind === 'map'
        ? withEntries(context, { [name]: renderSection(section, context, files) })
        : context;
    },
    withEntries(given, { locals }),
  );
}
