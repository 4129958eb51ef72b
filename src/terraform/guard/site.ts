// Where one call works, and as which identity of the run. Only Terragrunt makes either a question.

import { resolve } from 'node:path';
import { spellingsOf } from '../../config/folders.js';
import type { Config } from '../../config/load.js';
import type { Hop } from '../../resolver/chain.js';
import type { Environment } from '../../system/environment.js';
import type { TerraformCommand } from '../cli/command-line.js';
import { type FolderRules, rulesIn, rulesInLayer } from '../ownership/folder-config.js';
import { type Acting, actingAsRun } from '../ownership/lead.js';
import { spelledFrom } from '../terragrunt/folders.js';
import type { Call, NamedPath } from './call.js';

export interface SiteRequest {
  command: TerraformCommand;
  cwd: string;
  env: Environment;
  underTerragrunt: boolean;
  config: Config;
  hops: Hop[];
}

export interface Site extends Pick<Call, 'folder' | 'otherFolders' | 'unit' | 'invocation' | 'component'> {
  /** Where the program runs. */
  module: string;
  /** Where the module's files are, which for a dependency in a temporary folder is the unit's own folder. */
  files: string;
  /** The folder that the user thinks of: in Terragrunt's cache, the unit's. */
  layer: string;
  rules: FolderRules;
  acting: Acting;
}

export const namedFolder = (folder: string, env: Environment, logical = spelledFrom(env.PWD, folder)): NamedPath => ({
  typed: folder,
  paths: spellingsOf(folder, logical),
});

/** With the spelling by which the shell and the command line lead there. */
export const workingFolder = (folder: string, { command, cwd, env }: SiteRequest): NamedPath =>
  namedFolder(folder, env, resolve(env.PWD ?? cwd, command.chdir ?? '.'));

export async function plainSite(request: SiteRequest, module: string, layer = module): Promise<Site> {
  const { config, hops } = request;
  const acting = actingAsRun(hops);
  const rules = rulesInLayer(await rulesIn(layer, config, acting.lead.name, hops), layer);
  return { module, files: module, layer, folder: workingFolder(layer, request), rules, acting };
}
