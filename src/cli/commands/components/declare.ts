// What `terraform` and `helmfile` have in common.

import type { Batch } from '../../../batch/batch.js';
import { checkEachFlags } from '../../../batch/matching.js';
import { type ComponentFlags, DEFAULT_BRANCH } from '../../../components/arguments.js';
import { SUBCOMMANDS as HELMFILE_SUBCOMMANDS } from '../../../components/helmfile/known-words.js';
import { planComponents } from '../../../components/plan.js';
import type { ComponentProgram } from '../../../components/programs.js';
import { TfauthError } from '../../../errors.js';
import { readCommand } from '../../../terraform/cli/command-line.js';
import type { Declaration } from '../../command.js';
import type { Context } from '../../context.js';
import { EACH_FLAGS, IDENTITIES_FLAG, readNonEmpty, regionFlag, STACK_FLAG, YES_FLAG } from '../../parse/flags.js';
import type { Flags } from '../../parse/syntax.js';
import { planInScope } from '../../scope.js';

export interface ComponentOptions extends ComponentFlags {
  words: string[];
  trailing: string[];
}

/** The subcommands that tfauth gives a meaning, beside Terraform's own. */
const OWN_SUBCOMMANDS = ['deploy', 'diff', 'sync', 'apply', 'destroy', 'backend'];
/** Terraform has these too, but a project's command of such a name wins. */
const REPLACEABLE = ['cloud', 'push', 'rpcapi', 'stacks'];

const TERRAFORM_FLAGS: Flags<ComponentFlags> = {
  plans: {
    value: '<folder>',
    help: 'with plan, save a plan for each identity and layer there; with apply, apply just those',
    read: readNonEmpty,
  },
  region: regionFlag('work in this region'),
};

const HELMFILE_FLAGS: Flags<ComponentFlags> = {
  clusterName: { value: '<name>', help: 'with stacks and use_eks, the EKS cluster', read: readNonEmpty },
  globalOptions: { value: '<words>', help: "with stacks, flags to put before Helmfile's subcommand" },
  redirectStderr: { value: '<file>', help: "with stacks, add Helmfile's stderr to this file", read: readNonEmpty },
};

/** A project may add a subcommand to `terraform` or `helmfile`, but cannot replace one. */
function isOwnSubcommand({ name }: ComponentProgram, word: string): boolean {
  const isTerraforms = Boolean(readCommand(['terraform', word], {}).subcommand) && !REPLACEABLE.includes(word);
  return OWN_SUBCOMMANDS.includes(word) || (isTerraforms && (name === 'terraform' || HELMFILE_SUBCOMMANDS.has(word)));
}

function planProgram(
  program: ComponentProgram,
  { words, trailing, ...flags }: ComponentOptions,
  context: Context,
): Promise<Batch> {
  checkEachFlags(flags, true);
  const choosing = (['from', 'skip', 'changed'] as const).find((name) => flags[name] !== undefined);
  if (choosing && !flags.all)
    throw new TfauthError('usage', `--${choosing} needs --all`, {
      hint: 'To run one layer, name it as the component.',
    });
  return planInScope(context, flags, (scope) =>
    planComponents({ ...scope, region: flags.region }, program, { flags, words, trailing }),
  );
}

export function declarationOf(program: ComponentProgram): Declaration<ComponentOptions> {
  return {
    name: program.name,
    usage: '<subcommand> [component] [options] [its own arguments]',
    usageHint: `For usage, run: tfauth help ${program.name}`,
    grammar: { exactFlags: true, foreignFlags: true, keepsTrailing: true },
    arguments: [{ name: 'words', many: true, hidden: true }],
    flags: {
      each: { ...EACH_FLAGS.each, read: readNonEmpty },
      parallel: {
        ...EACH_FLAGS.parallel,
        help: 'with --each, this many identities at a time; else with --all, this many layers',
      },
      identity: IDENTITIES_FLAG,
      stack: STACK_FLAG,
      all: {
        help: 'in every layer below this folder, or every component of the stacks, each after those that it waits for',
      },
      from: { value: '<layer>', help: 'with --all, start at this layer', read: readNonEmpty },
      skip: {
        value: '<pattern>',
        help: 'with --all, leave these layers out; may be repeated',
        read: (text, earlier = []) => [...earlier, readNonEmpty(text)],
      },
      changed: {
        value: '[=ref]',
        bare: DEFAULT_BRANCH,
        help: "with --all, only what differs from the merge base with ref, or with the remote's default branch",
        read: readNonEmpty,
      },
      ...(program.name === 'terraform' ? TERRAFORM_FLAGS : HELMFILE_FLAGS),
      report: { value: '<file>', help: 'write the closing table to a .json or .md file', read: readNonEmpty },
      yes: YES_FLAG,
      dryRun: { help: 'show what would run, and sign nobody in' },
    },
    sharesScope: true,
    needsWords: true,
    keeps: (word) => isOwnSubcommand(program, word),
    plan: (options, context) => planProgram(program, options, context),
  };
}
