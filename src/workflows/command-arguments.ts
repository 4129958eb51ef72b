import * as v from 'valibot';
import { splitAtDashes, takeName } from '../components/arguments.js';
import { GLOBAL_FLAGS } from '../config/pin.js';
import { TfauthError } from '../errors.js';
import type { Piece } from '../shell/quoting.js';
import type { TemplateData, TemplateValue } from '../templates/template.js';
import { plainText } from '../templates/template.js';
import { counted } from '../text/plural.js';
import { flag as booleanText, TRUE_PATTERN } from '../text/setting.js';
import { emptyData } from './command-files.js';
import type { CommandSettings } from './schema.js';
// Reads what is typed after a custom command's name.

export interface CommandCall {
  data: TemplateData;
  /** tfauth's own flags, unless the command has taken their names. */
  identity?: string[];
  yes?: boolean;
  dryRun?: boolean;
  help?: boolean;
  globals: string[];
}

type Parameter = CommandSettings['arguments'][number];

function piecesFor(
  { name, default: fallback, required, values }: Parameter,
  typed: string | undefined,
  label: string,
  usage: (message: string) => Error,
): Piece[] {
  if (typed === undefined && fallback === undefined && required) throw usage(`${label}${name} is required`);
  if (typed !== undefined && values && !values.includes(typed))
    throw usage(`${label}${name} must be one of ${values.join(', ')}`);
  // A default is the author's own text.
  return typed === undefined ? [fallback ?? ''] : [{ typed }];
}

/** `inherited` are the flags of the commands above it, which it accepts and ignores. */
export function readCall(
  command: CommandSettings,
  inherited: CommandSettings['flags'],
  name: string,
  typed: string[],
): CommandCall {
  const usage = (message: string): Error =>
    new TfauthError('usage', message, { hint: `For usage, run: tfauth run ${name} --help` });
  const [queue, trailing] = splitAtDashes([...typed]);
  const call: Omit<CommandCall, 'data'> = { globals: [] };
  const [operands, given] = [[] as string[], new Map<string, string>()];

  for (let word = queue.shift(); word !== undefined; word = queue.shift()) {
    const [spelled = '', joined] = word.split(/=(.*)/s);
    const flag = [...command.flags, ...inherited].find(
      ({ name, shorthand }) => spelled === `--${name}` || (shorthand && spelled === `-${shorthand}`),
    );
    const next = (): string | undefined => joined ?? queue.shift();
    if (flag) {
      const value = flag.type === 'bool' ? (joined ?? 'true') : next();
      if (value === undefined) throw usage(`${spelled} needs a value`);
      if (flag.type === 'bool' && !v.is(booleanText, value)) throw usage(`${spelled} takes true or false`);
      given.set(flag.name, value);
      // Otherwise nothing could confirm a protected identity in advance.
      if (flag.name === 'yes') call.yes = TRUE_PATTERN.test(value);
    } else if (['-i', '--identity'].includes(spelled))
      call.identity = [...(call.identity ?? []), joined ?? takeName(queue)];
    else if (['-y', '--yes'].includes(word)) call.yes = true;
    else if (word === '--dry-run') call.dryRun = true;
    else if (['-h', '--help'].includes(word)) return { ...call, help: true, data: emptyData(command) };
    else if (GLOBAL_FLAGS.includes(spelled)) call.globals.push(`${spelled}=${next() ?? ''}`);
    else if (/^-./.test(word)) throw usage(`unknown option '${spelled}'`);
    else operands.push(word);
  }
  if (operands.length > command.arguments.length)
    throw usage(`${name} takes ${counted(command.arguments.length, 'argument')}, and got ${operands.length}`);

  const flagValue = (flag: Parameter): TemplateValue => {
    const pieces = piecesFor(flag, given.get(flag.name), '--', usage);
    return flag.type === 'bool' ? TRUE_PATTERN.test(plainText(pieces)) : pieces;
  };
  const data = {
    Arguments: new Map(
      command.arguments.map((each, index) => [each.name, piecesFor(each, operands[index], 'the argument ', usage)]),
    ),
    Flags: new Map(command.flags.map((flag) => [flag.name, flagValue(flag)])),
    TrailingArgs: trailing.flatMap((word, index): Piece[] => [index > 0 ? ' ' : '', { typed: word }]),
  };
  return { ...call, data };
}
