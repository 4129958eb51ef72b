// One component of one stack, with its templates rendered and its functions as they are written.

import { caught, checkSound, ManifestError, unsupported } from '../faults.js';
import { type Manifest, withinManifest } from '../manifests/manifest.js';
import { isEmpty, type MapNode, type Node, nodeAt, type Place, printedOf, scalarAt, withEntries } from '../node.js';
import { COMPONENT_TYPES, type ComponentType, type StackSettings } from '../settings.js';
import { asMap, flagOf, sectionOf, textOf } from '../shapes.js';
import type { Rendering } from '../templates/text.js';
import { renderValues } from '../templates/values.js';
import { type Naming, type StackName, stackNameOf, workspaceOf } from './names.js';
import { mergeScopes, roughlyMerged, type Scopes, scopesOf } from './scopes.js';

/** Atmos's templates have these too, so one that reads them must not find nothing. */
const OTHER_FIELDS = new Set(
  `atlantis_project deps deps_all generate hooks imports mocks overrides remote_state_backend
  remote_state_backend_type required_providers required_version retry secrets sources spacelift_stack test
  version`.split(/\s+/),
);

/** A component as a manifest lists it. Nothing that is wrong with it has been thrown yet. */
export interface Entry {
  type: ComponentType;
  name: string;
  manifest: Manifest;
  place: Place;
  /** Undefined where it cannot be worked out. */
  stack: string | undefined;
  isAbstract: boolean;
  /** It stands for whatever a broken manifest would give, of any type. */
  standsForManifest?: boolean;
  /** `stack` is what its templates get for the stack's name. */
  resolve(stack?: string): Component;
}

export interface Component extends Pick<Entry, 'type' | 'name' | 'manifest' | 'place' | 'isAbstract'> {
  stack: string;
  /** Under Atmos's field names. */
  values: MapNode;
  /** It is not rendered. */
  auth: MapNode;
  scopes: Scopes;
  isEnabled: boolean;
  isLocked: boolean;
}

/** All that a component of any type has. */
export type ComponentValues = Pick<Component, 'name' | 'stack' | 'manifest' | 'values' | 'auth'>;

export const titleOf = ({ name, stack }: Pick<Entry, 'name' | 'stack'>): string => `${name} in ${stack}`;

/** The name by which a batch, `--skip` and `--from` know it. */
export const labelOf = ({ name, stack }: Pick<Entry, 'name' | 'stack'>): string => `${stack}/${name}`;

/** Whether it is one that a command can be given for. */
export const isConcrete = ({ isAbstract, stack }: Entry): boolean => !isAbstract && stack !== undefined;

function renderingOf(data: MapNode, { settings: { templates }, variable }: Naming): Rendering {
  const ownEnv = nodeAt(data, 'settings', 'templates', 'settings', 'env');
  function field(name: string): Node | undefined {
    const node = nodeAt(data, name);
    if (!OTHER_FIELDS.has(name) && (name !== 'locals' || !isEmpty(node))) return node;
    throw unsupported(data, `.${name} is not supported in the templates of a component`);
  }
  return {
    field,
    variable: (name) => printedOf(nodeAt(ownEnv, name) ?? nodeAt(templates.env, name)) ?? variable(name),
    toleratesMissing: true,
    delimiters: templates.delimiters,
  };
}

/** Each evaluation sees the values as they were before the first. */
function rendered(data: MapNode, naming: Naming): MapNode {
  const { isEnabled, evaluations } = naming.settings.templates;
  const rendering = renderingOf(data, naming);
  let values: Node = withEntries(data, { auth: undefined, locals: undefined });
  for (let done = 0; isEnabled && done < evaluations; done++) values = renderValues(values, rendering);
  return asMap(values, naming.name);
}

interface Identification {
  stack: StackName;
  /** Where it is written. */
  place: Place;
  hasWorkspace: boolean;
  /** What its templates get for the stack's name. */
  typedStack?: string;
}

/** Its merged values, with the fields that name it, and with their templates rendered. */
export function renderedValuesOf(naming: Naming, { stack, place, hasWorkspace, typedStack }: Identification): MapNode {
  const { name, merged, manifest } = naming;
  const [stackNode, manifestNode] = [scalarAt(stack, typedStack ?? stack.text), scalarAt(place, manifest.name)];
  const named = withEntries(merged, {
    atmos_component: scalarAt(place, name),
    atmos_stack: stackNode,
    stack: stackNode,
    atmos_stack_file: manifestNode,
    atmos_manifest: manifestNode,
  });
  const workspace = hasWorkspace ? workspaceOf(stack, { ...naming, merged: named }) : undefined;
  const values = rendered(withEntries(named, { workspace }), naming);
  checkSound(values, ({ isUnsupported }) => !isUnsupported);
  return values;
}

function resolve(naming: Naming, scopes: Scopes, typedStack: string | undefined): Component {
  const { name, merged, manifest } = naming;
  const { type, own } = scopes;
  const stack = stackNameOf(naming);
  const values = renderedValuesOf(naming, { stack, place: own, hasWorkspace: type === 'terraform', typedStack });
  const metadata = sectionOf(values, 'metadata');
  return {
    type,
    name,
    manifest,
    scopes,
    values,
    place: own,
    stack: stack.text,
    auth: sectionOf(merged, 'auth'),
    isAbstract: textOf(metadata, 'type') === 'abstract',
    isEnabled: flagOf(metadata, 'enabled') ?? true,
    isLocked: flagOf(metadata, 'locked') ?? false,
  };
}

type Surroundings = Pick<Naming, 'manifest' | 'settings' | 'variable'>;

function entryOf(type: ComponentType, name: string, own: Node, surroundings: Surroundings): Entry {
  const { manifest, settings } = surroundings;
  const merging = caught(() => {
    const scopes = scopesOf(manifest.root, type, name);
    return { scopes, merged: mergeScopes(scopes, settings) };
  });
  const merged = merging instanceof ManifestError ? roughlyMerged(manifest.root, type, name) : merging.merged;
  const naming = { ...surroundings, name, merged };
  const stack = caught(() => stackNameOf(naming).text);

  function resolveOrThrow(typedStack: string | undefined): Component {
    const [fault] = manifest.faults;
    if (fault || merging instanceof ManifestError) throw fault ?? merging;
    return resolve(naming, merging.scopes, typedStack);
  }

  return {
    type,
    name,
    manifest,
    place: own,
    stack: stack instanceof ManifestError ? undefined : stack,
    isAbstract: printedOf(nodeAt(own, 'metadata', 'type')) === 'abstract',
    resolve: (typedStack) => withinManifest(manifest, () => resolveOrThrow(typedStack)),
  };
}

/** Throws if the manifest's `components` cannot be read at all. */
export function entriesOf(manifest: Manifest, settings: StackSettings, variable: Naming['variable']): Entry[] {
  return COMPONENT_TYPES.flatMap((type) => {
    const { entries } = withinManifest(manifest, () => sectionOf(sectionOf(manifest.root, 'components'), type));
    return [...entries].map(([name, own]) => entryOf(type, name, own, { manifest, settings, variable }));
  });
}

/** Stands for the components that a broken manifest would give, since it may not show any. */
export function entryOfBroken(manifest: Manifest, settings: StackSettings, variable: Naming['variable']): Entry {
  const name = `(${manifest.name})`;
  const stack = caught(() =>
    stackNameOf({ name, manifest, settings, variable, merged: roughlyMerged(manifest.root, 'terraform', name) }),
  );
  return {
    type: 'terraform',
    name,
    manifest,
    place: manifest.root,
    stack: stack instanceof ManifestError ? undefined : stack.text,
    isAbstract: false,
    standsForManifest: true,
    resolve() {
      throw manifest.faults[0];
    },
  };
}
