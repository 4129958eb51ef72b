// `terraform source …` and `helmfile source …`.

import type { ComponentProgram } from '../../../components/programs.js';
import { TfauthError } from '../../../errors.js';
import { DATA_FORMATS, type FormatOptions } from '../../../terminal/data.js';
import { type Command, declareCommand, type Invocation, invoke } from '../../command.js';
import type { Context } from '../../context.js';
import { formatFlag, IDENTITIES_FLAG, STACK_FLAG } from '../../parse/flags.js';
import type { Flag, Flags } from '../../parse/syntax.js';
import { sortWords } from '../../parse/words.js';
import { planInScope } from '../../scope.js';

interface Options extends FormatOptions {
  component?: string;
  stack?: string;
  identity?: string[];
  force?: boolean;
  dryRun?: boolean;
}

const forceFlag = (help: string): Flag<boolean> => ({ short: '-f', help });
const DRY_RUN: Flag<boolean> = { help: 'show what would be done' };

const SUBCOMMANDS = {
  pull: {
    description: "fetch a component's source into its folder",
    flags: { force: forceFlag('fetch it anew, and replace local edits'), dryRun: DRY_RUN },
  },
  describe: { description: "show a component's source", flags: { format: formatFlag(['yaml', 'json']) } },
  list: { description: 'show the components that have a source', flags: { format: formatFlag(DATA_FORMATS) } },
  delete: {
    description: "delete a component's fetched folder, apart from any state in it",
    flags: { force: forceFlag('needed, since local edits go too'), dryRun: DRY_RUN },
  },
} satisfies Record<string, { description: string; flags: Flags<Options> }>;

type Subcommand = keyof typeof SUBCOMMANDS;

const isSubcommand = (word = ''): word is Subcommand => Object.hasOwn(SUBCOMMANDS, word);

function commandOf(type: ComponentProgram['name'], subcommand: Subcommand): Command {
  const { description, flags } = SUBCOMMANDS[subcommand];
  return declareCommand<Options>({
    name: `${type} source ${subcommand}`,
    description,
    arguments: [{ name: 'component', help: 'its name, or the path of its folder', isNeeded: subcommand !== 'list' }],
    // Atmos takes an identity here, and git has no use for one.
    flags: { stack: { ...STACK_FLAG, help: 'the stack' }, identity: { ...IDENTITIES_FLAG, hidden: true }, ...flags },
    sharesScope: true,
    async plan(options, context) {
      if (subcommand === 'delete' && !options.force && !options.dryRun)
        throw new TfauthError('usage', 'deleting the folder takes any local edits with it, so it needs --force', {
          hint: 'To see what it would do, add --dry-run.',
        });
      const { planSourceCommand } = await import('../../../components/stacks/sources/plan.js');
      return planInScope(context, options, (scope) => planSourceCommand(scope, { ...options, type, subcommand }));
    },
  });
}

/** `words` are those of the program's own command, without `source`. */
export function invokeSource(
  program: Command,
  type: ComponentProgram['name'],
  words: string[],
  context: Context,
): Invocation {
  const { firstOperandAt: at = words.length } = sortWords(program, words);
  const subcommand = words[at];
  if (isSubcommand(subcommand)) return invoke(commandOf(type, subcommand), words.toSpliced(at, 1), context);
  throw new TfauthError('usage', `source needs one of ${Object.keys(SUBCOMMANDS).join(', ')}`, {
    hint: `Write: tfauth ${type} source pull COMPONENT -s STACK`,
  });
}
