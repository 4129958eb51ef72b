// Where each component of each stack keeps its state.

import { join } from 'node:path';
import { environmentWith } from '../../system/environment.js';
import { isFile, realPath } from '../../system/files.js';
import { literalOf } from '../../terraform/files/hcl.js';
import {
  type BackendBlock,
  backendBlock,
  declaredBackend,
  isOverrideFile,
  moduleFiles,
  under,
} from '../../terraform/files/module.js';
import { comparablePath } from '../../terraform/ownership/claims.js';
import { BACKEND_FILE } from '../../terraform/ownership/component.js';
import { addressOf } from '../../terraform/states/address.js';
import type { StateUse } from '../../terraform/states/uses.js';
import { type Component, type Entry, isConcrete, titleOf } from '../components/component.js';
import { evaluated, folderOf, plainOf } from '../components/values.js';
import { caught, ManifestError } from '../faults.js';
import { remembering } from '../files.js';
import { allEntries, type Stacks } from '../find.js';
import { isNull, type MapNode, nodeAt, printedOf } from '../node.js';
import type { Project } from '../project.js';
import { textOf } from '../shapes.js';
import { callIn } from '../tags.js';
import { backendSettingsIn } from './generated.js';

/** What a component's own files say of its backend. */
export interface ModuleBackend {
  /** In the files that tfauth does not write. */
  own: BackendBlock | undefined;
  /** Whether that is in an override file, and so beats a generated one. */
  overrides: boolean;
  hasBackendFile: boolean;
}

export interface ComponentState {
  component: Component;
  use: StateUse;
}

export function readModuleBackend(folder: string): ModuleBackend {
  const names = moduleFiles(folder, true).filter((name) => name !== BACKEND_FILE);
  return {
    own: declaredBackend(folder, true, names),
    overrides: Boolean(declaredBackend(folder, true, names.filter(isOverrideFile))),
    hasBackendFile: isFile(join(folder, BACKEND_FILE)),
  };
}

/** A setting that is another component's output counts as an expression, which nothing can evaluate yet. */
export function backendOfManifests(values: MapNode): BackendBlock | undefined {
  const type = textOf(values, 'backend_type');
  const settings = plainOf(backendSettingsIn(values), (leaf) => (callIn(leaf) ? literalOf([]) : printedOf(leaf)));
  return type ? backendBlock(type, settings) : undefined;
}

/**
 * Whether the state is where Terraform keeps it with no backend at all. No file is then generated: in each stack's fresh
 * data folder, it would have `init` migrate the states of all the other stacks, which may be in use just then.
 */
export function isPlainLocal(values: MapNode, { own }: ModuleBackend): boolean {
  const counting = ['workspace_dir', ...(textOf(values, 'workspace') === 'default' ? ['path'] : [])];
  return (
    !own &&
    textOf(values, 'backend_type') === 'local' &&
    counting.every((key) => isNull(nodeAt(values, 'backend', key)))
  );
}

/** The backend of the manifests, if that is the one which Terraform gets. Otherwise the module's own files decide. */
export function generatedBackend(
  values: MapNode,
  module: ModuleBackend,
  { settings }: Project,
): BackendBlock | undefined {
  if (settings.terraform.generatesBackend && isPlainLocal(values, module)) return backendBlock('local', {});
  const isUsed = !module.overrides && (settings.terraform.generatesBackend || module.hasBackendFile);
  return isUsed ? backendOfManifests(values) : undefined;
}

export function stateOf(component: Component, project: Project, readModule = readModuleBackend): StateUse {
  const [values, folder] = [evaluated(component, project), realPath(folderOf(component, project))];
  const module = readModule(folder);
  const hasOwnFile = module.hasBackendFile && !project.settings.terraform.generatesBackend;
  const block = generatedBackend(values, module, project) ?? (hasOwnFile ? declaredBackend(folder, true) : module.own);
  const workspace = textOf(values, 'workspace');
  const ownEnv = plainOf(nodeAt(values, 'env') ?? values) as Record<string, string>;
  const address = addressOf({
    identity: '',
    backend: block ?? { type: 'local', settings: {}, expressions: [] },
    workspace,
    env: environmentWith(project.config.env, ownEnv),
    realPath: (path) => comparablePath(under(folder, path)),
  });
  const title = titleOf(component);
  return {
    component: title,
    identity: '',
    folder,
    workspace,
    type: block?.type,
    address,
    varFiles: '',
    aim: undefined,
  };
}

export const isRunnable = (entry: Entry): boolean => entry.type === 'terraform' && isConcrete(entry);

/** A component that cannot be read has no known state, and must not stop the work on the others. */
export function readStackStates(stacks: Stacks): { states: ComponentState[]; unreadable: ManifestError[] } {
  const readModule = remembering(readModuleBackend);
  const results = allEntries(stacks)
    .filter(isRunnable)
    .map((entry) =>
      caught((): ComponentState[] => {
        const component = entry.resolve();
        return component.isEnabled ? [{ component, use: stateOf(component, stacks, readModule) }] : [];
      }),
    );
  return {
    states: results.flatMap((result) => (result instanceof ManifestError ? [] : result)),
    unreadable: results.filter((result) => result instanceof ManifestError),
  };
}
