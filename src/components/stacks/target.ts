// A component with its identities, and the scope in which Terraform works on it.

import type { Chosen, Scope } from '../../batch/scope.js';
import { gitRootOf } from '../../config/find-files.js';
import { ownersOfStack } from '../../config/stacks.js';
import { type Component, titleOf } from '../../stacks/components/component.js';
import { hasOwnCommand } from '../../stacks/components/scopes.js';
import { folderOf, variablesIn } from '../../stacks/components/values.js';
import { withinManifest } from '../../stacks/manifests/manifest.js';
import type { MapNode } from '../../stacks/node.js';
import { textOf } from '../../stacks/shapes.js';
import { generatedBackend, readModuleBackend } from '../../stacks/terraform/states.js';
import { provisionIn, workspaceIn } from '../../stacks/terraform/values.js';
import type { Variables } from '../../system/environment.js';
import type { StackComponent } from '../../terraform/ownership/component.js';
import { ownDataFolder } from '../../terraform/ownership/data-folders.js';
import type { StackPlanning } from './planning.js';

export interface Target extends Chosen, Pick<StackComponent, 'skipsInit' | 'readsOutputs'> {
  planning: StackPlanning;
  component: Component;
}

export type ComponentScope = Scope & { component: StackComponent };

/** A component that is only read has another data folder, since it may be running just then. */
export const keyOfTarget = ({ component: { stack, name }, readsOutputs }: Target): string =>
  `${stack} ${name}${readsOutputs ? ' outputs' : ''}`;

/** The program, where the manifests name one. */
export const ownCommandOf = ({ scopes }: Component, values: MapNode): string | undefined =>
  hasOwnCommand(scopes) ? textOf(values, 'command') : undefined;

export function projectVariablesOf({ planning, session }: Target): Variables {
  return {
    ATMOS_BASE_PATH: planning.stacks.settings.basePath,
    ATMOS_CLI_CONFIG_PATH: session.config.file ?? session.config.folder,
  };
}

function describeForGuard(target: Target, values: MapNode): StackComponent {
  const { planning, component, session, skipsInit, readsOutputs } = target;
  const { stacks } = planning;
  const folder = folderOf(component, stacks);
  return {
    name: component.name,
    stack: component.stack,
    title: titleOf(component),
    folder,
    workspace: workspaceIn(values),
    owners: ownersOfStack(session.config, component.stack),
    backend: generatedBackend(values, readModuleBackend(folder), stacks),
    command: ownCommandOf(component, values),
    provision: provisionIn(values),
    reconfigures: stacks.settings.terraform.reconfigures || Boolean(readsOutputs),
    skipsInit,
    readsOutputs,
  };
}

export function inFolder<Within extends Scope>(scope: Within, cwd: string): Within {
  const { session } = scope;
  return {
    ...scope,
    session: { ...session, written: { ...session.written, cwd }, config: { ...session.config, cwd } },
  };
}

/** `values` are the component's, with as many of its functions called as can be by now. */
export function scopeOf(target: Target, values: MapNode): ComponentScope {
  const { planning, session } = target;
  const { scope } = planning;
  return withinManifest(target.component.manifest, () => {
    const component = describeForGuard(target, values);
    const own = { ...scope.variables, ...variablesIn(values) };
    const variables = {
      ...own,
      TF_DATA_DIR: ownDataFolder(keyOfTarget(target), own.TF_DATA_DIR || session.env.TF_DATA_DIR),
      TF_IN_AUTOMATION: 'true',
      ...projectVariablesOf(target),
    };
    return inFolder({ ...scope, session, variables, component }, component.folder);
  });
}

/** As far up as a module of the project may be. */
export const rootOf = ({ planning: { stacks } }: Target): string =>
  gitRootOf(stacks.settings.basePath) ?? stacks.settings.basePath;
