import { PROGRAMS } from '../../../components/programs.js';
import { isLeftToAtmos } from '../../../config/stacks.js';
import { hasStacks } from '../../../config/whole-files.js';
import { type Command, declareCommand, type Invocation, invoke } from '../../command.js';
import { type Context, withGlobals } from '../../context.js';
import { globalsOf } from '../../parse/flags.js';
import type { ParsedLine } from '../../parse/parse.js';
import { configIfAny } from '../../scope.js';
import { type ComponentOptions, declarationOf } from './declare.js';

/** Where Atmos runs the stacks, `terraform backend` is left to it like any other subcommand. */
async function readBackend(
  { words, options, firstOperandAt }: ParsedLine<ComponentOptions>,
  context: Context,
): Promise<Invocation | undefined> {
  if (firstOperandAt === undefined || words[firstOperandAt] !== 'backend') return undefined;
  const config = await configIfAny(withGlobals(context, globalsOf(options)));
  if (config && hasStacks(config) && (await isLeftToAtmos(config))) return undefined;
  const { backend } = await import('./terraform-backend.js');
  return invoke(backend, words.toSpliced(firstOperandAt, 1), context);
}

export const command: Command = declareCommand<ComponentOptions>({
  ...declarationOf(PROGRAMS.terraform),
  aliases: ['tf'],
  description: 'run Terraform here, in a component or in every layer',
  examples: [
    'tfauth terraform plan -i dev',
    'tfauth terraform apply vpc -s dev -auto-approve',
    "tfauth terraform plan --all --each 'prod-*'",
    'tfauth terraform generate varfile vpc -s plat-dev',
    'tfauth terraform plan --all --changed --parallel 4 --plans plans',
  ],
  reinterpret: readBackend,
});
