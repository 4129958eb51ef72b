// Plans one of the project's custom commands.

import type { Batch } from '../batch/batch.js';
import type { Scope } from '../batch/scope.js';
import { withOwnFlags } from '../components/arguments.js';
import { atmosBatch } from '../components/atmos.js';
import { scalarOf } from '../config/env-tag.js';
import { valueAt } from '../config/value.js';
import { type CommandValues, templateDataOf } from './command-arguments.js';
import { type CommandEntry, type CustomCommand, componentFieldOf, dialectOfCommand } from './command-files.js';
import type { Step } from './definition.js';
import type { ReadyStep } from './plan-step.js';
import { enterSequence, folderFor, planSequence, withPicked } from './steps.js';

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
  const { session } = outer;
  const dialect = dialectOfCommand(entry, command);
  const folder = await folderFor(session, command.working_directory);
  const cwd = folder ?? session.config.cwd;
  const data = {
    ...templateDataOf(command, name, call),
    Cwd: { pieces: [{ typed: cwd }] },
    cwd: { pieces: [{ typed: cwd }] },
  };
  const identity = await withPicked(outer, call.identity ?? outer.identity);
  // In Atmos, the command's own folder is where its steps' folders start, and where its valueCommands run.
  const base = dialect.isOfAtmos ? cwd : undefined;
  const identityOr = (own: string | undefined): string[] | undefined =>
    identity ?? (own === undefined ? undefined : [own]);
  async function ready(step: Step): Promise<ReadyStep> {
    return {
      step,
      identity: identityOr(step.identity ?? command.identity),
      stack: outer.stack ?? step.stack,
      folder: (await folderFor(session, step.working_directory, base)) ?? folder,
      variables: [...command.env.map((variable) => ({ ...variable, folder: base })), ...step.env],
      data,
      isSilent: dialect.isOfAtmos && (step.output ?? command.output) === 'none',
    };
  }
  const title = `command ${name}`;
  const sequence = {
    title,
    dialect,
    raw: entry.raw,
    tools: command.dependencies.tools,
    verbose: Boolean(command.verbose),
  };
  const plan = (scope: Scope, steps: ReadyStep[]): Promise<Batch> =>
    planSequence(enterSequence(scope, title, call), { ...sequence, steps });
  const steps = await Promise.all(command.steps.map(ready));
  if (!componentFieldOf(command)) return plan(outer, steps);
  const { planWithComponent } = await import('./components/plan.js');
  return planWithComponent({ ...outer, identity: identityOr(command.identity) }, { entry, command, data }, steps, plan);
}

function declaresStack(entry: CommandEntry | undefined): boolean {
  if (!entry) return false;
  return [entry.raw.flags].flat().some((flag) => valueAt(flag, ['name']) === 'stack') || declaresStack(entry.parent);
}

/** For a command that Atmos is to run. `words` are its name, and all that is not tfauth's. */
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
