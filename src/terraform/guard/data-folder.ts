// Which of Terraform's data folders a call uses.

import type { Environment } from '../../system/environment.js';
import { type Backend, hasSettings, isSameBackend, locatingSettings } from '../files/backend.js';
import { recordedBackend, type Settings, under } from '../files/module.js';
import { hasBackend } from '../ownership/bindings.js';
import { backendSettingsOf, located, locationOf } from '../ownership/claims.js';
import { ownDataFolder, parentOfOwn, sharedDataFolder } from '../ownership/data-folders.js';
import type { Place } from '../ownership/placeholders.js';
import type { SavedPlan } from './call.js';
import type { Site } from './site.js';

export interface DataFolder {
  /** The value for TF_DATA_DIR. */
  path: string | undefined;
  /** Whether no other identity uses it. */
  isOwn: boolean;
}

export function usualDataFolder({ rules: { own, all }, unit, invocation }: Site, env: Environment): DataFolder {
  // Under Terragrunt, the variable may have been set for another identity of the run.
  if (unit || invocation) {
    const shared = sharedDataFolder(env, all);
    return hasBackend(own) ? { path: ownDataFolder(own.name, shared), isOwn: true } : { path: shared, isOwn: false };
  }
  const ownFolder = ownDataFolder(own.name, env.TF_DATA_DIR && parentOfOwn(env.TF_DATA_DIR));
  const path = env.TF_DATA_DIR || (hasBackend(own) ? ownFolder : undefined);
  return { path, isOwn: path === ownFolder };
}

const stateKeyOf = (settings: Settings): string => JSON.stringify(Object.entries(locatingSettings(settings)).sort());

/**
 * An identity that applies another's plan, or reads a dependency that another has initialised, has run no `init` there
 * itself. It uses a data folder that is set up for the same state.
 */
export function borrowedDataFolder(
  { path, isOwn }: DataFolder,
  { rules: { own, all }, module, unit }: Site,
  plan: SavedPlan | undefined,
  place: Place,
  env: Environment,
): string | undefined {
  const wanted = plan?.content?.backend;
  const readsOutputs = unit?.readsOutputs && place.module === module;
  if (!path || !isOwn || !(wanted || readsOutputs) || recordedBackend(under(module, path))) return undefined;

  const ownSettings = backendSettingsOf(own, place, env);
  const peers = all.filter((each) => stateKeyOf(backendSettingsOf(each, place, env)) === stateKeyOf(ownSettings));
  const fits = (recorded: Backend): boolean =>
    wanted ? isSameBackend(recorded, wanted) : hasSettings(recorded, locationOf(recorded.type, ownSettings, module));
  const candidates = [
    ...peers.map(({ name }) => ownDataFolder(name, parentOfOwn(path))),
    ...(wanted ? [] : [parentOfOwn(path)]),
  ];
  return candidates.find((folder) => {
    const recorded = located(recordedBackend(under(module, folder)), module);
    return recorded && fits(recorded);
  });
}
