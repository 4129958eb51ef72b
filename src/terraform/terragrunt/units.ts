// Which unit a folder that Terragrunt works in stands for. It is told to us, or proved by a digest, or not known.
import { basename, dirname } from 'node:path';
import { gitRootOf } from '../../config/find-files.js';
import type { Environment } from '../../system/environment.js';
import { ancestorsOf } from '../../system/paths.js';
import { terragruntSetting } from '../cli/terragrunt-line.js';
import { cacheKeyOf, DEFAULT_CACHE, findUnits, hasCacheKey, isUnit, outsideWorktree } from './folders.js';
import { type Invocation, invocationIn, unitIn } from './invocation.js';

export interface UnitPlace {
  /** Undefined where it cannot be known. */
  unit: string | undefined;
  /** Terragrunt reads a dependency's outputs in an empty folder, unless the dependency has been initialised. */
  isTemporary: boolean;
}

export interface Clues {
  env: Environment;
  /** What our auth command has said. */
  told?: string;
  underTerragrunt: boolean;
  /** A folder of the project. */
  project: string;
}

const isUnitOf = (folder: string, invocation: Invocation | undefined): boolean =>
  isUnit(folder, invocation?.config) || (folder === invocation?.unit && Boolean(invocation.config));

function unitOfCache(
  key: string,
  folder: string,
  invocation: Invocation | undefined,
  clues: Clues,
): string | undefined {
  const { env, told, project } = clues;
  const matches = (candidate: string): boolean => hasCacheKey(candidate, key, env.PWD);
  const start = invocation?.folder ?? project;
  const near = [start, ...ancestorsOf(folder)].find(matches);
  if (near) return unitIn(near, invocation);
  return told ?? findUnits(gitRootOf(start) ?? project, invocation?.config).find(matches);
}

/** The temporary folder lies in the dependency's default cache, unless the line or a variable moves that. */
function unitAboveTemporary(folder: string, invocation: Invocation | undefined, env: Environment): string | undefined {
  const isMoved = invocation?.hasDownloadFolder || invocation?.config || terragruntSetting('downloadFolder', env);
  return !isMoved && basename(dirname(folder)) === DEFAULT_CACHE ? dirname(dirname(folder)) : undefined;
}

function candidateFor(folder: string, invocation: Invocation | undefined, clues: Clues): UnitPlace | undefined {
  const key = cacheKeyOf(folder);
  if (key) return { unit: unitOfCache(key, folder, invocation, clues), isTemporary: false };
  if (!clues.underTerragrunt) return undefined;
  // Older versions run Terraform in the unit's own folder, if it has no source.
  const unit = unitIn(folder, invocation);
  if (isUnitOf(unit, invocation)) return { unit, isTemporary: false };
  if (!/^\d+$/.test(basename(folder))) return undefined;
  return { unit: clues.told ?? unitAboveTemporary(folder, invocation, clues.env), isTemporary: true };
}

/** Undefined for a folder that is not Terragrunt's, as where one of its hooks runs Terraform elsewhere. */
export function placeOfUnit(folder: string, clues: Clues): UnitPlace | undefined {
  const invocation = invocationIn(clues.env);
  const place = candidateFor(folder, invocation, clues);
  if (!place?.unit) return place;
  // A Terragrunt that has passed no shim has not said which unit its variable names.
  const isRedirected = clues.underTerragrunt && !invocation && terragruntSetting('config', clues.env);
  const isKnown = !isRedirected && (place.unit === clues.told || isUnitOf(place.unit, invocation));
  return { ...place, unit: isKnown ? outsideWorktree(place.unit, invocation?.folder ?? clues.project) : undefined };
}
