// Which workspace a call works in, and who has chosen it.
import type { Environment } from '../../system/environment.js';
import { declaredBackend, recordedBackend, selectedWorkspace } from '../files/module.js';
import { ownSelection } from '../ownership/selection.js';
import { allowsWorkspace } from '../ownership/workspaces.js';
import { backendAfterInit, hostedWorkspaceOf, readRootModule } from '../states/root-module.js';
import type { Call, ParsedCall } from './call.js';
import type { Site } from './site.js';

/** The module is read only where some identity has workspaces, since nothing else depends on the answer. */
function hostedWorkspace(
  { program, command, env }: ParsedCall,
  { files, layer, rules: { own, all } }: Site,
  dataFolder: string,
): ReturnType<typeof hostedWorkspaceOf> {
  if (program === 'terragrunt' || [own, ...all].every(({ workspaces }) => workspaces.length === 0)) return undefined;
  const tofu = program === 'tofu';
  const { type = '' } = recordedBackend(dataFolder) ?? declaredBackend(files, tofu) ?? {};
  if (!['cloud', 'remote'].includes(type)) return undefined;
  const visitor = { binding: own, workspace: own.workspace, env, flags: command.flags };
  return hostedWorkspaceOf(backendAfterInit(readRootModule(files, tofu, layer), visitor));
}

export function workspaceOf(
  parsed: ParsedCall,
  site: Site,
  dataFolder: string,
  runEnv: Environment,
): Pick<Call, 'workspace' | 'workspaceFrom' | 'selected' | 'hostedWorkspace'> {
  const { command, env } = parsed;
  const {
    rules: { own },
    unit,
  } = site;
  const selected = selectedWorkspace(dataFolder);
  // The variable was meant for the run's own units.
  if (unit?.isOthers && own.workspace) return { workspace: own.workspace, workspaceFrom: 'identity', selected };
  if (env.TF_WORKSPACE) return { workspace: env.TF_WORKSPACE, workspaceFrom: 'variable', selected };
  const hosted = hostedWorkspace(parsed, site, dataFolder);
  if (hosted) return { workspace: hosted.workspace, workspaceFrom: 'block', selected, hostedWorkspace: hosted.name };
  const switched = site.component ? undefined : ownSelection(own, dataFolder, runEnv);
  if (switched && allowsWorkspace(own, switched)) return { workspace: switched, workspaceFrom: 'identity', selected };
  // After `workspace select default`, nothing must go on in the identity's own workspace as if that had not been said.
  if (!own.workspace || (switched && command.subcommand !== 'init'))
    return { workspace: selected, workspaceFrom: 'selected', selected };
  return { workspace: own.workspace, workspaceFrom: 'identity', selected };
}
