// An identity's settings travel to Terraform in TF_WORKSPACE, TF_DATA_DIR and TF_CLI_ARGS_<subcommand>.

import { markOf } from '../../system/digest.js';
import type { Environment, Variables } from '../../system/environment.js';
import { namesMatching } from '../../system/environment.js';
import { posixWord } from '../../text/quote.js';
import { argumentsVariable, rawWords } from '../cli/command-line.js';
import { TAKE_VARIABLES } from '../cli/subcommands.js';
import { type Binding, hasBackend } from '../ownership/bindings.js';
import { ownDataFolder } from '../ownership/data-folders.js';
import { backendArguments, pathsOf } from '../ownership/own-files.js';
import type { Place } from '../ownership/placeholders.js';

/** Tells our part of those variables from the user's. It holds digests, since a backend's setting may be secret. */
export const SUPPLIED_VARIABLE = 'TFAUTH_SUPPLIED';

const marksIn = (env: Environment): string[] => env[SUPPLIED_VARIABLE]?.split(' ') ?? [];

/** The changes that take our part out again, also where a wrapper has added to it. */
export function withoutSupplied(env: Environment): Variables {
  const marks = marksIn(env);
  if (marks.length === 0) return {};
  const changes: Variables = {};
  for (const name of namesMatching(env, /^TF_(?:WORKSPACE$|CLI_ARGS_)/)) {
    const words = name === 'TF_WORKSPACE' ? [env[name] ?? ''] : rawWords(env[name] ?? '');
    const kept = words.filter((word) => !marks.includes(markOf(name, word)));
    if (kept.length < words.length) changes[name] = kept.join(' ') || undefined;
  }
  return changes;
}

export interface Supply {
  workspace: string | undefined;
  /** By subcommand. */
  arguments: Record<string, string[]>;
}

/** Our arguments come first, so that the user's own override them. `env` has nothing of ours in it. */
export function suppliedVariables({ workspace, arguments: bySubcommand }: Supply, env: Environment): Variables {
  const variables: Variables = { TF_WORKSPACE: workspace ?? env.TF_WORKSPACE };
  const marks = [...marksIn(env), ...(workspace ? [markOf('TF_WORKSPACE', workspace)] : [])];
  for (const [subcommand, args] of Object.entries(bySubcommand)) {
    const [name, words] = [argumentsVariable(subcommand), args.map(posixWord)];
    variables[name] = [...words, env[name]].filter(Boolean).join(' ') || undefined;
    marks.push(...words.map((word) => markOf(name, word)));
  }
  return marks.length > 0 ? { ...variables, [SUPPLIED_VARIABLE]: [...new Set(marks)].join(' ') } : variables;
}

/** The settings that hold in any folder, for a Terraform that is started without passing a shim. */
export function variablesForAnyCall(
  binding: Binding,
  { workspace, layer }: Omit<Place, 'module'>,
  cwd: string,
  env: Environment,
): Variables {
  const place = { module: '.', layer, workspace: env.TF_WORKSPACE || workspace };
  const files = pathsOf(binding.varFiles, place, cwd, env).map((path) => `-var-file=${path}`);
  const supply = {
    workspace: env.TF_WORKSPACE ? undefined : workspace,
    arguments: {
      ...Object.fromEntries(TAKE_VARIABLES.map((subcommand) => [subcommand, files])),
      init: backendArguments(binding, place, cwd, env),
    },
  };
  return {
    ...Object.fromEntries(
      Object.entries(suppliedVariables(supply, env)).filter(([name, value]) => value !== env[name]),
    ),
    ...(hasBackend(binding) ? { TF_DATA_DIR: ownDataFolder(binding.name, env.TF_DATA_DIR) } : {}),
  };
}
