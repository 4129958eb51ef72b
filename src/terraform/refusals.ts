import type { Config } from '../config/load.js';
import { TfauthError } from '../errors.js';
import { posixWord } from '../text/quote.js';
import { type FileKey, fileOwners, matchesWorkspace, under, workspaceOwners, workspacesOf } from './claims.js';
import { type Flag, valuesOf } from './command-line.js';
import { recallPlan } from './plans.js';

const FILE_FLAGS: [string, FileKey][] = [
  ['var-file', 'var_files'],
  ['backend-config', 'backend_config'],
];

/** The identity that Terraform is to run as, and where. */
export interface GuardContext {
  config: Config;
  name: string;
  module: string;
}

export const refusal = (message: string, hint: string): TfauthError =>
  new TfauthError('denied', `refused: ${message}`, { hint });

const listing = (names: string[]): string => `${names.slice(0, 3).join(', ')}${names.length > 3 ? ', …' : ''}`;

const SOURCES = {
  variable: ['in TF_WORKSPACE', 'Unset TF_WORKSPACE, or choose another identity.'],
  selected: ['selected in this folder', 'Choose another identity, or switch with: terraform workspace select NAME'],
  named: ['on the command line', 'Choose another identity.'],
} as const;

export function checkWorkspace({ config, name }: GuardContext, workspace: string, source: keyof typeof SOURCES): void {
  const allowed = workspacesOf(config, name);
  if (allowed.some((pattern) => matchesWorkspace(pattern, workspace))) return;
  const owners = workspaceOwners(config, workspace);
  if (allowed.length === 0 && owners.length === 0) return;
  const [place, hint] = SOURCES[source];
  const theirs = owners.length > 0 ? `belongs to ${listing(owners)}` : 'is not allowed';
  const ours = allowed.length > 0 ? `${name} may use only ${allowed.join(', ')}` : `this run is ${name}`;
  throw refusal(`the workspace ${workspace}, ${place}, ${theirs}, and ${ours}`, hint);
}

export function checkFiles({ config, name, module }: GuardContext, flags: Flag[]): void {
  for (const [flag, key] of FILE_FLAGS) {
    for (const path of valuesOf(flags, flag)) {
      const owners = fileOwners(config, key, path, module);
      if (owners.length === 0 || owners.includes(name)) continue;
      throw refusal(
        `-${flag} ${path} belongs to ${listing(owners)}, and this run is ${name}`,
        `Drop it from the command and from TF_CLI_ARGS, or run with -i ${posixWord(owners[0] as string)}.`,
      );
    }
  }
}

export function checkPlan({ config, name, module }: GuardContext, plan: string, workspace: string): void {
  const made = recallPlan(under(module, plan), config.env);
  if (!made) return;
  const owners = workspaceOwners(config, workspace);
  const trusted = made.identity === name || (owners.includes(name) && owners.includes(made.identity));
  if (trusted && made.workspace === workspace) return;
  throw refusal(
    `the plan ${plan} was made by ${made.identity} in the workspace ${made.workspace}, and this run is ${name} in ${workspace}`,
    'Apply it as it was made, or make a new plan.',
  );
}
