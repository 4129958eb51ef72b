import type { Batch } from '../batch/batch.js';
import type { Scope } from '../batch/scope.js';
import { splitAtDashes } from '../components/arguments.js';
import { atmosBatch } from '../components/atmos.js';
import { PICK } from '../config/choice.js';
import { scalarOf } from '../config/env-tag.js';
import type { Config } from '../config/load.js';
import type { Problem } from '../config/problems.js';
import { raise } from '../config/problems.js';
import { TfauthError } from '../errors.js';
import type { Piece } from '../shell/quoting.js';
import { parseTemplate } from '../templates/template.js';
import type { CommandCall } from './command-arguments.js';
import { readCall } from './command-arguments.js';
import type { CommandEntry, CustomCommand } from './command-files.js';
import { checkCommand, needsAtmos } from './command-files.js';
import type { CommandSettings } from './schema.js';
import type { PlanLine, ReadyStep } from './steps.js';
import { enterSequence, planSequence, withPicked } from './steps.js';

export interface ReadCommand {
  command: CustomCommand;
  call: CommandCall;
}

/** Throws the command's faults, or those of what was typed. */
export async function readCustomCommand(config: Config, entry: CommandEntry, typed: string[]): Promise<ReadCommand> {
  const problems: Problem[] = [];
  const checked = checkCommand(entry, config.env, problems);
  await raise(problems, config);
  const command = checked as CustomCommand;
  const inherited: CommandSettings['flags'] = [];
  for (let above = entry.parent; above; above = above.parent)
    inherited.push(...(checkCommand(above, undefined, [])?.flags ?? []));
  const name = entry.words.join(' ');
  const rest = typed.slice(entry.words.length);
  if (command.steps.length > 0 || rest.some((word) => ['-h', '--help'].includes(word)))
    return { command, call: readCall(command, inherited, name, rest) };
  const known = [...entry.subcommands.keys()];
  if (known.length === 0)
    throw new TfauthError('config', `the command ${name} has no steps`, { hint: 'Add some, or subcommands.' });
  throw new TfauthError('usage', rest[0] ? `${name} has no subcommand "${rest[0]}"` : `${name} needs a subcommand`, {
    hint: `It has: ${known.join(', ')}`,
  });
}

export async function planCommand(
  outer: Scope,
  entry: CommandEntry,
  typed: string[],
  planLine: PlanLine,
): Promise<Batch> {
  const { config } = outer.session;
  if (needsAtmos(entry)) {
    const { identity, words } = takeIdentity(typed);
    const written = scalarOf(entry.raw.identity, config.env);
    return atmosBatch(outer, words, { identity: identity ?? outer.identity ?? (written ? [written] : undefined) });
  }
  const { command, call } = await readCustomCommand(config, entry, typed);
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
  const title = `command ${entry.words.join(' ')}`;
  const render = (text: string): Piece[] => parseTemplate(text, call.data)(call.data);
  return planSequence(enterSequence(outer, title, typed), {
    title,
    steps,
    render,
    planLine,
    verbose: Boolean(command.verbose),
  });
}

/** For a command whose other flags only Atmos knows. */
export function takeIdentity(typed: string[]): { identity?: string[]; yes: boolean; words: string[] } {
  const [own] = splitAtDashes(typed);
  const at = own.findIndex((word) => /^(?:-i|--identity)(?:=|$)/.test(word));
  const joined = own[at]?.split(/=(.*)/s)[1];
  const words = at < 0 ? typed : typed.toSpliced(at, joined === undefined ? 2 : 1);
  const yes = own.includes('--yes');
  return {
    identity: at < 0 ? undefined : [joined ?? own[at + 1] ?? PICK],
    yes,
    words: yes ? words.toSpliced(words.indexOf('--yes'), 1) : words,
  };
}
