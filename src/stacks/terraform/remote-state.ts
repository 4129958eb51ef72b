// `remote_state_backend`, which says where those who read a component find its outputs.

import { locates } from '../../terraform/files/backend.js';
import type { Component } from '../components/component.js';
import { checkEvaluable, evaluate } from '../components/functions.js';
import { evaluationOf } from '../components/values.js';
import { unsupported } from '../faults.js';
import { withinManifest } from '../manifests/manifest.js';
import { isNull, leavesIn, type MapNode, mapAt, nodeAt, printedOf, stringIn } from '../node.js';
import type { Project } from '../project.js';
import { asMap, sectionOf, textOf } from '../shapes.js';
import { callIn } from '../tags.js';
import { mergeMaps } from '../yaml/merge.js';

/** Outputs that are written in the manifests. Undefined where they are in the component's own state. */
export function staticOutputsOf(component: Component, project: Project): MapNode | undefined {
  const { scopes, values, manifest, stack } = component;
  return withinManifest(manifest, () => {
    const all = [scopes.ofType, ...scopes.bases.map(({ own }) => own), scopes.own];
    const typed = [scopes.ofType, scopes.bases.at(-1)?.own, scopes.own].findLast((each) =>
      textOf(each, 'remote_state_backend_type'),
    );
    const ownType = textOf(values, 'backend_type');
    const type = textOf(typed, 'remote_state_backend_type') || ownType;
    const written = all
      .flatMap((scope) => nodeAt(scope, 'remote_state_backend', type) ?? [])
      .filter((node) => !isNull(node));
    const usual = type === ownType ? sectionOf(values, 'backend') : mapAt(values);
    const merged = mergeMaps([usual, ...written.map((node) => asMap(node, type))], {
      lists: project.settings.lists,
      budget: { steps: 0 },
    });
    if (type !== 'static') {
      const moved = [...merged.entries].find(
        ([key, node]) => locates(type, key) && printedOf(node) !== printedOf(nodeAt(usual, key)),
      );
      if (type === ownType && !moved) return undefined;
      throw unsupported(
        moved?.[1] ?? typed ?? values,
        'a remote_state_backend that is another place than the backend is not supported',
      );
    }
    checkEvaluable(merged, stack);
    const open = leavesIn(merged).find(
      (leaf) => (callIn(leaf)?.tag ?? '!env') !== '!env' || stringIn(leaf)?.includes('{{'),
    );
    if (open) throw unsupported(open, 'a template or an output is not supported among static outputs');
    return asMap(evaluate(merged, evaluationOf(component, project)), type);
  });
}
