// What a component's manifests ask for, whichever program runs it.

import type { Scope } from '../../batch/scope.js';
import { configuredVariables } from '../../resolver/chain.js';
import { type Component, titleOf } from '../../stacks/components/component.js';
import { toolsIn } from '../../stacks/components/requirements.js';
import { nameOfPlace } from '../../stacks/faults.js';
import { withinManifest } from '../../stacks/manifests/manifest.js';
import { type MapNode, nodeAt } from '../../stacks/node.js';
import { environmentWith } from '../../system/environment.js';
import { refused } from '../../terraform/guard/protection.js';
import { checkTools } from '../tool-versions.js';
import type { Target } from './target.js';

const placeOf = ({ values }: Component, key: string): string => nameOfPlace(nodeAt(values, 'metadata', key) ?? values);

export function checkNotAbstract(component: Component): void {
  if (!component.isAbstract) return;
  throw refused({
    message: `${titleOf(component)} is abstract (${placeOf(component, 'type')})`,
    hint: 'Name a component that inherits from it.',
  });
}

export function checkNotLocked(component: Component): void {
  if (!component.isLocked) return;
  throw refused({
    message: `${titleOf(component)} is locked (${placeOf(component, 'locked')})`,
    hint: 'To change it, remove metadata.locked. Under --all, leave it out with --skip.',
  });
}

/** `scope` is in the component's folder. */
export async function checkToolsOf(
  { planning, component, hops }: Target,
  scope: Scope,
  values: MapNode,
): Promise<void> {
  const tools = withinManifest(component.manifest, () => toolsIn(values));
  const env = environmentWith(scope.session.env, scope.variables, configuredVariables(hops));
  const key = JSON.stringify([tools, env.PATH]);
  if (planning.tools.has(key)) return;
  await checkTools(tools, { env, cwd: scope.session.config.cwd }, titleOf(component));
  planning.tools.add(key);
}
