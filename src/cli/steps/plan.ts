// Plans a step's line with the parser and the commands that a typed line gets.

import type { Batch } from '../../batch/batch.js';
import { planLater } from '../../batch/program.js';
import { chooseIfNamed, type LineType, type Scope } from '../../batch/scope.js';
import { withOwnFlags } from '../../components/arguments.js';
import { atmosBatch } from '../../components/atmos.js';
import { isMissingFile, TfauthError } from '../../errors.js';
import { posixLine } from '../../text/quote.js';
import { type Command, invoke, planInvocation } from '../command.js';
import { findCustomCommand } from '../commands/custom/find.js';
import { findBuiltIn } from '../commands/index.js';
import { parseRoot, type RootLine } from '../commands/root.js';
import { type Context, withGlobals } from '../context.js';
import { globalsOf } from '../parse/flags.js';
import { isBuiltIn, readLine } from '../read-line.js';
import { engineOf } from '../scope.js';
import { planAfresh, type StepContext } from './afresh.js';

/** These have no use in a step, so a project's own command of such a name is meant. */
const YIELDING = ['init', 'completion', 'credential-process', 'kube-token', 'help'];

const READS_OF_STACKS = ['describe component', 'describe stacks', 'list stacks', 'list components', 'list workflows'];

type Way = 'shared' | 'afresh' | 'custom' | 'atmos';

/** Whether it is one of Atmos's lines that tfauth has too, flags and all, in a project whose stacks tfauth runs. */
async function isReadOfStacks(
  { options }: RootLine,
  builtIn: Command | undefined,
  context: StepContext,
): Promise<boolean> {
  const [name, ...rest] = options.command;
  const line = builtIn && invoke(builtIn, rest, context).line;
  if (!line || line.fault || !READS_OF_STACKS.includes(`${name} ${line.options.what}`)) return false;
  return (await engineOf(withGlobals(context, { ...globalsOf(options), ...globalsOf(line.options) }))) === 'tfauth';
}

/** In a step of type `atmos` the words are Atmos's, which has its own `list` and `version`, and ours under `auth`. */
async function wayOf(root: RootLine, type: LineType, context: StepContext): Promise<Way> {
  const [name] = root.options.command;
  const isOurs = type === 'tfauth' || root.saysAuth;
  if (name === undefined || root.fault || root.wantsHelp || root.options.version) return isOurs ? 'afresh' : 'atmos';
  const builtIn = await findBuiltIn(name);
  if (builtIn?.sharesScope) return 'shared';
  if (builtIn && isOurs && (root.saysAuth || !YIELDING.includes(name))) return 'afresh';
  const custom = await findCustomCommand(root.options.command, withGlobals(context, globalsOf(root.options)));
  // A command with no steps only adds subcommands to one of Atmos's.
  if (custom && (isOurs || custom.entry.raw.steps)) return 'custom';
  if (!isOurs) return (await isReadOfStacks(root, builtIn, context)) ? 'afresh' : 'atmos';
  if (YIELDING.includes(name)) return 'afresh';
  throw new TfauthError('config', `tfauth has no command "${name}"`, { hint: 'For a script, write "type: shell".' });
}

/** Most of Atmos's commands take a stack, but these fail if they are given one. */
function takesStack([first, second]: string[]): boolean {
  if (first === 'validate') return second !== 'stacks' && second !== 'schema';
  return !['vendor', 'version', 'about', 'docs'].includes(first ?? '');
}

async function planNow(words: string[], type: LineType, context: StepContext): Promise<Batch> {
  const { scope } = context.step;
  const root = parseRoot(words);
  const way = await wayOf(root, type, context);
  if (way === 'afresh') return planAfresh(root, context);
  if (way === 'atmos')
    return atmosBatch(scope, scope.stack && takesStack(words) ? withOwnFlags(words, ['-s', scope.stack]) : words);
  const named = way === 'custom' ? parseRoot(root.words.toSpliced(root.firstOperandAt ?? 0, 0, 'run')) : root;
  return planInvocation(await readLine(named, context));
}

export async function planStep(scope: Scope, words: string[], type: LineType, caller: Context): Promise<Batch> {
  const context = {
    globals: {},
    startFolder: scope.session.config.cwd,
    inherited: scope.inherited,
    step: { scope, caller },
    planStep,
    isBuiltIn,
  };
  try {
    return await planNow(words, type, context);
  } catch (error) {
    // An earlier step may yet make what `--chdir` or `--config` names.
    if (!scope.early || !isMissingFile(error)) throw error;
    const { session, hops } = await chooseIfNamed(scope, scope.identity);
    const action = posixLine(['tfauth', ...words]);
    return planLater({ ...scope, session }, hops, action, (later) => planStep(later, words, type, caller));
  }
}
