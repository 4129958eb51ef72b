// Looks up the state that a call works on, and who else would use it from the same folder. No other layer is read.

import type { Environment } from '../../system/environment.js';
import { effectOnState, switchesState } from '../cli/subcommands.js';
import { recordedBackend, under } from '../files/module.js';
import { hasBackend } from '../ownership/bindings.js';
import type { StackComponent } from '../ownership/component.js';
import { isUnowned } from '../ownership/folder-config.js';
import { type Conflict, conflictBetween } from '../states/conflicts.js';
import { admitted, expectedUse } from '../states/expected.js';
import { backendAfterInit, type RootModule, readRootModule } from '../states/root-module.js';
import { asInitialised, type StateUse, useOf } from '../states/uses.js';
import type { CallState } from './call.js';
import type { Observed } from './observe.js';
import type { Site } from './site.js';

/** Only an `init` that is given settings replaces the recorded backend. */
function useOfCall(call: Observed, { module: path, rules: { own } }: Site, module: RootModule): StateUse {
  const { command, workspace, env, recorded, dataFolder } = call;
  const visitor = { binding: own, workspace, env, flags: command.flags };
  const replaces = command.subcommand === 'init' && (hasBackend(own) || switchesState(command));
  const kept = recorded && !replaces ? recordedBackend(under(path, dataFolder ?? '.terraform')) : undefined;
  const fromFiles = useOf(module, visitor, backendAfterInit(module, visitor));
  return kept ? asInitialised(module, visitor, fromFiles, kept) : fromFiles;
}

function conflictsInFolder(use: StateUse, { rules, folder }: Site, module: RootModule, env: Environment): Conflict[] {
  const all = rules.all.filter(({ name }) => !rules.removed.includes(name));
  const surroundings = { module, paths: folder.paths, all, env };
  return admitted(surroundings)
    .filter(({ name }) => name !== use.identity)
    .flatMap((binding) => {
      const other = expectedUse(binding, surroundings, true);
      return (other && conflictBetween(use, other)) ?? [];
    });
}

/** Its manifests alone choose it, and the other components that would use it are for the batch to find. */
function stateOfComponent(call: Observed, site: Site, { backend, title }: StackComponent): CallState {
  const { program, command, workspace, env } = call;
  const found = readRootModule(site.files, program === 'tofu', site.layer);
  const module = backend ? { ...found, block: backend, unparsed: undefined, declarations: undefined } : found;
  const visitor = { binding: site.rules.own, workspace, env, flags: command.flags };
  const use = { ...useOf(module, visitor, backendAfterInit(module, visitor)), component: title };
  return { use, effect: effectOnState(command), switches: false, isPinned: true, isUnowned: false, conflicts: [] };
}

/** `env` is what another identity would start from: that of tfauth, without this run's own variables. */
export function observeState(call: Observed, site: Site, env: Environment): CallState {
  const { program, command, workspaceFrom } = call;
  const { rules, folder, unit, component } = site;
  if (component) return stateOfComponent(call, site, component);
  const { own } = rules;
  const module = readRootModule(site.files, program === 'tofu', site.layer);
  const use = useOfCall(call, site, module);
  const effect = effectOnState(command);
  return {
    use,
    effect,
    switches: switchesState(command),
    isPinned: workspaceFrom !== 'selected' || (hasBackend(own) && own.workspaces.length === 0),
    isUnowned: isUnowned(rules, folder.paths),
    // Terragrunt may give another identity another backend, as by its account.
    conflicts: effect === 'changes' && !unit ? conflictsInFolder(use, site, module, env) : [],
  };
}
