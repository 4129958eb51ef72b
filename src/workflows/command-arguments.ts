// Checks what a custom command was given, and makes the data of its templates.

import { TfauthError } from '../errors.js';
import { type Piece, plainText } from '../shell/pieces.js';
import type { Value } from '../templates/values.js';
import { TRUE_PATTERN } from '../text/setting.js';
import type { CommandSettings } from './schema.js';

/** What follows a custom command's name. */
export interface CommandValues {
  /** In the order of its `arguments`. */
  readonly operands: (string | undefined)[];
  /** By name. A switch that stands alone is `true`. */
  readonly flags: Readonly<Record<string, string | undefined>>;
  readonly trailing: string[];
}

type Parameter = CommandSettings['arguments'][number];

export const usageHintOf = (name: string): string => `For usage, run: tfauth run ${name} --help`;

export function templateDataOf(
  command: Pick<CommandSettings, 'arguments' | 'flags'>,
  name: string,
  given: CommandValues,
): Record<string, Value> {
  function piecesFor(
    { default: fallback, required, values }: Parameter,
    typed: string | undefined,
    label: string,
  ): Piece[] {
    const usage = (message: string): Error =>
      new TfauthError('usage', `${label} ${message}`, { hint: usageHintOf(name) });
    if (typed === undefined && fallback === undefined && required) throw usage('is required');
    if (typed !== undefined && values && !values.includes(typed)) throw usage(`must be one of ${values.join(', ')}`);
    // A default is the author's own text.
    return typed === undefined ? [fallback ?? ''] : [{ typed }];
  }
  function valueOfFlag(flag: Parameter): Value {
    const typed = Object.hasOwn(given.flags, flag.name) ? given.flags[flag.name] : undefined;
    const pieces = piecesFor(flag, typed, `--${flag.name}`);
    return flag.type === 'bool' ? TRUE_PATTERN.test(plainText(pieces)) : { pieces };
  }
  const valueOfArgument = (argument: Parameter, index: number): Value => ({
    pieces: piecesFor(argument, given.operands[index], `the argument ${argument.name}`),
  });
  const flags = new Map(command.flags.map((flag) => [flag.name, valueOfFlag(flag)]));
  return {
    Arguments: new Map(command.arguments.map((argument, index) => [argument.name, valueOfArgument(argument, index)])),
    Flags: flags,
    flags,
    TrailingArgs: { pieces: given.trailing.flatMap((word, index): Piece[] => [index > 0 ? ' ' : '', { typed: word }]) },
  };
}
