// What would change a component's run under Atmos, and is not done here. It is refused, and never passed over.

import { unsupported } from '../faults.js';
import { withinManifest } from '../manifests/manifest.js';
import { isEmpty, type MapNode, type Node, nodeAt, printedOf } from '../node.js';
import type { StackSettings } from '../settings.js';
import { sectionOf } from '../shapes.js';
import type { Component } from './component.js';
import { checkEvaluable } from './functions.js';

const OF_BOTH = ['hooks', 'generate', 'secrets', 'retry'];
const OTHER_SECTIONS = {
  terraform: [...OF_BOTH, 'required_providers', 'required_version'],
  helmfile: [...OF_BOTH, 'plugins'],
};

/** `settings` and the rest of `metadata` reach the program only through templates. */
export const RUN_SECTIONS = ['vars', 'env', 'backend', 'providers'];

const allScopes = ({ scopes: { top, ofType, bases, own, overrides } }: Component): MapNode[] => [
  top,
  ofType,
  ...bases.map((base) => base.own),
  own,
  overrides,
];

/** A later scope switches off what an earlier one has by setting it to null. */
export function writtenIn(component: Component, key: string): Node | undefined {
  const written = allScopes(component).flatMap((scope) => nodeAt(scope, key) ?? []);
  const entries = new Map(written.flatMap((node) => (node.kind === 'map' ? [...node.entries] : [['', node]])));
  return [...entries.values()].find((node) => !isEmpty(node) && printedOf(node) !== '');
}

const isOff = (node: Node | undefined): boolean =>
  isEmpty(node) || printedOf(nodeAt(node, 'enabled')) === 'false' || printedOf(nodeAt(node, 'disabled')) === 'true';

function checkSections(component: Component, onlyReads: boolean): void {
  const { values } = component;
  for (const key of onlyReads ? ['generate'] : OTHER_SECTIONS[component.type]) {
    const node = writtenIn(component, key);
    if (node) throw unsupported(node, `${key} would change the run, and is not supported`);
  }
  for (const [key, node] of sectionOf(values, 'provision').entries)
    if (key !== 'backend' && !isOff(node)) throw unsupported(node, `provision.${key} is not supported`);
  const validation = nodeAt(values, 'settings', 'validation');
  const check = validation?.kind === 'map' ? [...validation.entries.values()].find((node) => !isOff(node)) : undefined;
  if (check && !onlyReads) throw unsupported(check, 'settings.validation is not supported');
}

/** To read a component's outputs takes none of its hooks and the like, but still its folder and its backend. */
export function checkSupported(component: Component, { terraform }: StackSettings, { onlyReads = false } = {}): void {
  if (terraform.unsupported && component.type === 'terraform')
    throw unsupported(terraform.unsupported, `${terraform.unsupported.text} is not supported`);
  withinManifest(component.manifest, () => {
    checkSections(component, onlyReads);
    for (const key of [...RUN_SECTIONS, 'workspace', 'command', 'backend_type', 'provision', 'dependencies'])
      checkEvaluable(nodeAt(component.values, key), component.stack);
  });
}
