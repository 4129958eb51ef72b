import { join } from 'node:path';
import type { Config } from '../config/load.js';
import type { Hop } from '../resolver/chain.js';
import { digest } from '../system/digest.js';
import type { Environment, Variables } from '../system/environment.js';
import { posixWord } from '../text/quote.js';
import { filesOf } from './claims.js';

/** Each reads only its own variable: `destroy` does not read that of `apply`. */
const TAKE_VARIABLES = ['plan', 'apply', 'destroy', 'refresh', 'import', 'console', 'test'];

export interface Target {
  /** Terraform's folder, or `.` where that is not known yet. */
  module: string;
  savedPlan: boolean;
}

/** Relative, so that each module has its own, and inside the folder that git already ignores. */
function dataFolderOf(name: string, env: Environment): string {
  const plain = name
    .toLowerCase()
    .replace(/[^a-z\d_-]/g, '-')
    .slice(0, 64);
  return join(
    env.TF_DATA_DIR || '.terraform',
    'tfauth',
    plain === name ? name : `${plain}-${digest(name).slice(0, 8)}`,
  );
}

export function terraformVariables(config: Config, { name, common }: Hop, env: Environment, target: Target): Variables {
  const { workspace, backend_config: backend } = common.terraform ?? {};
  const variables: Variables = workspace ? { TF_WORKSPACE: env.TF_WORKSPACE || workspace } : {};
  // Ours come first, so that what the user adds overrides them.
  function add(subcommand: string, flag: string, values: string[]): void {
    const variable = `TF_CLI_ARGS_${subcommand}`;
    const ours = values.map((value) => posixWord(`-${flag}=${value}`));
    if (ours.length > 0) variables[variable] = [...ours, env[variable]].filter(Boolean).join(' ');
  }
  for (const subcommand of TAKE_VARIABLES) {
    if (subcommand !== 'apply' || !target.savedPlan)
      add(subcommand, 'var-file', filesOf(config, name, 'var_files', target.module));
  }
  if (!backend) return variables;
  const pairs = Array.isArray(backend) ? [] : Object.entries(backend).map(([key, value]) => `${key}=${value}`);
  add('init', 'backend-config', [...filesOf(config, name, 'backend_config', target.module), ...pairs]);
  return { ...variables, TF_DATA_DIR: dataFolderOf(name, env) };
}
