// What `terraform` and `helmfile` have in common.

import type { Batch } from '../../../batch/batch.js';
import { checkEachFlags } from '../../../batch/matching.js';
import type { ComponentFlags } from '../../../components/arguments.js';
import { planComponents } from '../../../components/plan.js';
import type { ComponentProgram } from '../../../components/programs.js';
import type { Config } from '../../../config/load.js';
import { TfauthError } from '../../../errors.js';
import { readCommand } from '../../../terraform/cli/command-line.js';
import type { Declaration, Invocation } from '../../command.js';
import type { Context } from '../../context.js';
import { EACH_FLAGS, IDENTITIES_FLAG, readNonEmpty, STACK_FLAG, YES_FLAG } from '../../parse/flags.js';
import { configInScope, planInScope } from '../../scope.js';

export interface ComponentOptions extends ComponentFlags {
  words: string[];
  trailing: string[];
}

/** The subcommands that tfauth gives a meaning, beside Terraform's own. */
const OWN_SUBCOMMANDS = ['deploy', 'diff', 'sync', 'apply', 'destroy', 'backend'];
/** Terraform has these too, but a project's command of such a name wins. */
const REPLACEABLE = ['cloud', 'push', 'rpcapi', 'stacks'];

/** Undefined where it cannot be read, which the plan will then report. */
export function configIfAny(context: Context): Promise<Config | undefined> {
  return configInScope(context).catch(() => undefined);
}

/** A project may add a subcommand to `terraform` or `helmfile`, but cannot replace one. */
export async function readAddedSubcommand(
  name: string,
  words: string[],
  context: Context,
): Promise<Invocation | undefined> {
  const line = [name, ...words];
  const [first = ''] = words;
  const isTerraforms = readCommand(['terraform', first], {}).subcommand && !REPLACEABLE.includes(first);
  if (OWN_SUBCOMMANDS.includes(first) || isTerraforms) return undefined;
  const config = await configIfAny(context);
  if (!config?.sources.some(({ root }) => Object.hasOwn(root, 'commands'))) return undefined;
  const { findCommands, matchCommand } = await import('../../../workflows/command-files.js');
  if (!matchCommand(await findCommands(config), line)?.parent) return undefined;
  return (await import('../custom/find.js')).readCustomLine(line, context);
}

function planProgram(
  program: ComponentProgram,
  { words, trailing, ...flags }: ComponentOptions,
  context: Context,
): Promise<Batch> {
  checkEachFlags(flags);
  if (flags.from !== undefined && !flags.all)
    throw new TfauthError('usage', '--from needs --all', { hint: 'To run one layer, name it as the component.' });
  return planInScope(context, flags, (scope) => planComponents(scope, program, { flags, words, trailing }));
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
      parallel: EACH_FLAGS.parallel,
      identity: IDENTITIES_FLAG,
      stack: STACK_FLAG,
      all: { help: 'in every layer below this folder, in order' },
      from: { value: '<layer>', help: 'with --all, start at this layer', read: readNonEmpty },
      yes: YES_FLAG,
      dryRun: { help: 'show what would run, and sign nobody in' },
    },
    sharesScope: true,
    needsWords: true,
    reinterpret: ({ words }, context) => readAddedSubcommand(program.name, words, context),
    plan: (options, context) => planProgram(program, options, context),
  };
}
