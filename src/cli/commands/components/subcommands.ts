// The subcommands of `terraform` and `helmfile` that are commands of their own, unless Atmos runs the stacks.

import type { ComponentProgram } from '../../../components/programs.js';
import { type Command, type Invocation, invoke } from '../../command.js';
import { type Context, withGlobals } from '../../context.js';
import { globalsOf } from '../../parse/flags.js';
import type { ParsedLine } from '../../parse/parse.js';
import { engineOf } from '../../scope.js';
import type { ComponentOptions } from './declare.js';

export async function readSubcommand(
  program: Command,
  type: ComponentProgram['name'],
  { words, options, firstOperandAt: at = -1 }: ParsedLine<ComponentOptions>,
  context: Context,
): Promise<Invocation | undefined> {
  const isBackend = words[at] === 'backend' && type === 'terraform';
  if (!isBackend && words[at] !== 'source') return undefined;
  const engine = await engineOf(withGlobals(context, globalsOf(options)));
  const rest = words.toSpliced(at, 1);
  if (isBackend)
    return engine === 'atmos' ? undefined : invoke((await import('./terraform-backend.js')).backend, rest, context);
  return engine === 'tfauth' ? (await import('./source.js')).invokeSource(program, type, rest, context) : undefined;
}
