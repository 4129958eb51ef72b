// The fields that Atmos gives a custom command beside a component's values.

import { relative } from 'node:path';
import { isWithin, withSlashes } from '../../system/paths.js';
import { leavesIn, listAt, type MapNode, nodeAt, scalarAt, withEntries } from '../node.js';
import type { Project } from '../project.js';
import { withoutSourceSecrets } from '../sources/source.js';
import type { ComponentValues } from './component.js';

/** The manifests that have had the last word on one of its values. */
function depsOf({ values }: ComponentValues, { settings: { stacksPath } }: Project): string[] {
  const files = ['vars', 'settings', 'env', 'backend']
    .flatMap((key) => leavesIn(nodeAt(values, key)))
    .map(({ file }) => file);
  const names = files
    .filter((file) => isWithin(file, stacksPath))
    .map((file) => withSlashes(relative(stacksPath, file)).replace(/\.ya?ml(?:\.tmpl)?$/, ''));
  return [...new Set(names)].sort();
}

export function fieldsForCommand(component: ComponentValues, type: string, project: Project): MapNode {
  const { values } = component;
  const deps = depsOf(component, project).map((name) => scalarAt(values, name));
  return withEntries(withoutSourceSecrets(values), {
    component_type: scalarAt(values, type),
    deps: listAt(values, deps),
  });
}
