// Plans one of the project's custom commands.

import type { Batch } from '../batch/batch.js';
import type { Scope } from '../batch/scope.js';
import { withOwnFlags } from '../components/arguments.js';
import { atmosBatch } from '../components/atmos.js';
import { scalarOf } from '../config/env-tag.js';
import { valueAt } from '../config/value.js';
import type { Piece } from '../shell/pieces.js';
import { parseTemplate } from '../templates/template.js';
import { type CommandValues, templateDataOf } from './command-arguments.js';
import type { CommandEntry, CustomCommand } from './command-files.js';
import { enterSequence, planSequence, type ReadyStep, withPicked } from './steps.js';

export interface CommandCall extends CommandValues {
  readonly identity?: string[];
}

/** A step's stack goes to the command's own `--stack`. As for Terraform, it beats one on the line. */
function withStack({ stack, session }: Scope, command: CustomCommand, name: string, call: CommandCall): CommandCall {
  if (stack === undefined) return call;
  if (command.flags.some((flag) => flag.name === 'stack' && flag.type !== 'bool'))
    return { ...call, flags: { ...call.flags, stack } };
  const other = command.flags.find(({ shorthand }) => shorthand === 's');
  if (other)
    session.log.warn(`${name} has no --stack, and its -s is --${other.name}, so it is not told the stack ${stack}`);
  return call;
}

export async function planCommand(
  outer: Scope,
  entry: CommandEntry,
  command: CustomCommand,
  typed: CommandCall,
): Promise<Batch> {
  const name = entry.words.join(' ');
  const call = withStack(outer, command, name, typed);
  const data = templateDataOf(command, name, call);
  const identity = await withPicked(outer, call.identity ?? outer.identity);
  const steps = command.steps.map((step): ReadyStep => {
    const own = step.identity ?? command.identity;
    return {
      step,
      identity: identity ?? (own === undefined ? undefined : [own]),
      stack: outer.stack ?? step.stack,
      folder: step.working_directory ?? command.working_directory,
      variables: [...command.env, ...step.env],
    };
  });
  const title = `command ${name}`;
  const render = (text: string): Piece[] => parseTemplate(text, data)(data);
  return planSequence(enterSequence(outer, title, call), { title, steps, render, verbose: Boolean(command.verbose) });
}

function declaresStack(entry: CommandEntry | undefined): boolean {
  if (!entry) return false;
  return [entry.raw.flags].flat().some((flag) => valueAt(flag, ['name']) === 'stack') || declaresStack(entry.parent);
}

/** For a command that needs stacks. `words` are its name, and all that is not tfauth's. */
export function planAtmosCommand(
  scope: Scope,
  entry: CommandEntry,
  words: string[],
  typed: string[] | undefined,
): Promise<Batch> {
  const written = scalarOf(entry.raw.identity, scope.session.config.env);
  const line = scope.stack && declaresStack(entry) ? withOwnFlags(words, ['--stack', scope.stack]) : words;
  return atmosBatch(scope, line, { identity: typed ?? scope.identity ?? (written ? [written] : undefined) });
}
