// The configuration that holds in Terraform's folder, which need not be the one that the run was started under.

import type { InferOutput } from 'valibot';
import { check } from '../../config/check.js';
import { defaultIdentities, fieldOf, matchNames } from '../../config/entries.js';
import { type Config, readConfig } from '../../config/load.js';
import { raise, sourceOf } from '../../config/problems.js';
import type { Provision } from '../../config/terraform.js';
import { placeholderProblems, terraformSchema } from '../../config/terraform.js';
import { isMap, valueAt } from '../../config/value.js';
import type { Hop } from '../../resolver/chain.js';
import { signInOf } from '../../resolver/definition.js';
import { displayPath } from '../../system/paths.js';
import { matchesAny } from '../../text/pattern.js';
import { type Binding, bindingOf, bindingsOf, type Protection, protectionOf } from './bindings.js';
import { inLayer } from './workspaces.js';

/** How a folder's own configuration disagrees with the run's about the chosen identity, and in which file. */
export interface ConfigConflict {
  conflict: 'removes' | 'redefines';
  file: string;
}

export interface FolderRules {
  all: Binding[];
  own: Binding;
  /** The identities among `all` that the folder's own configuration removes. */
  removed: string[];
  protections: Protection[];
  conflict: ConfigConflict | undefined;
  /** Where there is a conflict, the identities that the folder's own configuration is for. */
  meant: string[];
  /** The chosen identity's `account_id` there. */
  account: string | undefined;
  provision: Provision;
}

export const rereadConfig = ({ cwd, env, file, profiles }: Config): Promise<Config> =>
  readConfig({ cwd, env, file, profiles });

async function configIn(folder: string, run: Config): Promise<Config> {
  if (folder === run.cwd && !run.file) return run;
  return readConfig({ cwd: folder, env: run.env, file: '', profiles: run.profiles, profilesOptional: true });
}

function conflictOf(run: Config, there: Config, name: string): ConfigConflict | undefined {
  const path = ['auth', 'identities', name];
  const file = displayPath(sourceOf(there.sources, path)?.file ?? there.folder, run.cwd);
  const entry = valueAt(there.auth, path.slice(1));
  if (entry === null) return { conflict: 'removes', file };
  // A file that was named with --config replaces the project's identities on purpose.
  const differs = !run.file && isMap(entry) && entry.kind && signInOf(there, name) !== signInOf(run, name);
  return differs ? { conflict: 'redefines', file } : undefined;
}

/** `hops` are the run's identities, and `name` is the one whose settings apply. */
export async function rulesIn(folder: string, run: Config, name: string, hops: Hop[]): Promise<FolderRules> {
  const there = await configIn(folder, run);
  const configs = run.file || there === run ? [run] : [run, there];
  const block = ['auth', 'identities', name, 'terraform'];
  const latest = configs.findLast((config) => valueAt(config.auth, block.slice(1))) ?? run;
  // The session has checked only the configuration that it began with.
  const written = valueAt(latest.auth, block.slice(1));
  const checked = check(written, [terraformSchema], block, run.env);
  await raise([...checked.problems, ...placeholderProblems(written, block)], latest);

  const all = new Map(configs.flatMap(bindingsOf).map((binding) => [binding.name, binding]));
  const protections = hops.flatMap(({ name: each }) => {
    const found = configs.flatMap((config) => protectionOf(config, matchNames(config, 'identities', each)[0] ?? each));
    return found.length > 0 ? { name: each, strict: found.some(({ strict }) => strict) } : [];
  });
  const entry = { section: 'identities', name } as const;
  const conflict = conflictOf(run, there, name);
  const last = configs.at(-1) as Config;
  return {
    all: [...all.values()],
    own: all.get(name) ?? bindingOf(run, name),
    removed: [...all.keys()].filter((each) => valueAt(there.auth, ['identities', each]) === null),
    protections,
    conflict,
    meant: conflict?.conflict === 'removes' ? defaultIdentities(there) : conflict ? [name] : [],
    provision: (checked.outputs[0] as InferOutput<typeof terraformSchema>).provision?.backend ?? {},
    account: fieldOf(last, entry, 'account_id') ?? fieldOf(last, entry, 'principal', 'account_id'),
  };
}

/** The rules for a Terraform in one layer. Terragrunt itself may visit many, and so gets them as they are. */
export function rulesInLayer(rules: FolderRules, layer: string): FolderRules {
  const own = inLayer(rules.own, layer);
  return { ...rules, own, all: rules.all.map((binding) => (binding === rules.own ? own : inLayer(binding, layer))) };
}

/** Whether nobody owns the folder, although the identity has folders of its own. */
export const isUnowned = (rules: FolderRules, paths: string[]): boolean =>
  rules.own.folders.length > 0 && ownersOfFolder(rules, paths).length === 0;

/** `paths` are the folder's spellings. */
export function ownersOfFolder({ all, meant }: FolderRules, paths: string[]): string[] {
  const owners = all.filter(({ folders }) => matchesAny(folders, paths));
  return owners.length > 0 ? owners.map(({ name }) => name) : meant;
}
