// Plans the steps of a workflow or a custom command.

import * as v from 'valibot';
import type { Batch } from '../batch/batch.js';
import { runBatch } from '../batch/batch.js';
import { namesOfHops, programBatch } from '../batch/program.js';
import { variablesNamedIn } from '../batch/resume-variables.js';
import { chooseIfNamed, type Scope, scopeOfMany, TRAIL_VARIABLE } from '../batch/scope.js';
import { PICK } from '../config/choice.js';
import { gitRootOf } from '../config/find-files.js';
import type { Problem } from '../config/problems.js';
import { raise } from '../config/problems.js';
import { basePath, sourcesWith } from '../config/whole-files.js';
import { isTfauthError, TfauthError } from '../errors.js';
import { sessionIn } from '../resolver/derived-session.js';
import type { Session } from '../resolver/session.js';
import type { ChildExit, CommandLine } from '../run/process/child.js';
import type { Piece } from '../shell/pieces.js';
import type { Script } from '../shell/script.js';
import { scriptOf } from '../shell/script.js';
import { capture } from '../system/capture.js';
import { markOf } from '../system/digest.js';
import type { Variables } from '../system/environment.js';
import { environmentWith } from '../system/environment.js';
import { isFolder } from '../system/files.js';
import { isWithin, resolvePath } from '../system/paths.js';
import { findBash } from '../system/programs.js';
import { plainText } from '../templates/template.js';
import { inCi } from '../terminal/presence.js';
import { refused } from '../terraform/guard/protection.js';
import type { Step } from './definition.js';
import { checkWritten, REPO_ROOT } from './definition.js';
import { type PlannedStep, runSteps, type Telling } from './run-steps.js';
import type { Variable } from './schema.js';
import { variablesSchema } from './schema.js';
import { splitCommand } from './words.js';

const DEEPEST = 10;
/** With a socket for its input, as under some CI runners, Bash would read ~/.bashrc. */
const BASH_FLAGS = ['--norc', '-c'];

/** A step with all that it inherits. */
export interface ReadyStep {
  step: Step;
  identity: string[] | undefined;
  stack: string | undefined;
  folder: string | undefined;
  /** Weakest first. */
  variables: Variable[];
}

export interface Sequence extends Telling {
  steps: ReadyStep[];
  /** The variables of its `!env` tags. */
  reads?: string[];
  /** What the text of a command or a variable stands for. */
  render(text: string): Piece[];
}

/** The trail is a variable, so that a loop through a script is found too. */
export function enterSequence(scope: Scope, title: string, key: unknown): Scope {
  const trail = (scope.variables[TRAIL_VARIABLE] ?? scope.inherited[TRAIL_VARIABLE])?.split(' ') ?? [];
  const mark = markOf(scope.session.config.folder, title, key);
  if (trail.includes(mark) || trail.length >= DEEPEST) {
    throw refused({
      message: `${title} calls itself, in a loop`,
      hint: `Workflows and commands may nest ${DEEPEST} deep, and none may come back to itself.`,
    });
  }
  return { ...scope, variables: { ...scope.variables, [TRAIL_VARIABLE]: [...trail, mark].join(' ') } };
}

/** A bare `-i` is asked about once, and not for each step. */
export async function withPicked(
  { session, choose }: Scope,
  typed: string[] | undefined,
): Promise<string[] | undefined> {
  return typed?.includes(PICK)
    ? (await choose(session, typed)).hops.slice(0, typed.length).map(({ name }) => name)
    : typed;
}

async function folderFor({ config, env }: Session, written: string | undefined): Promise<string> {
  if (written === undefined) return config.cwd;
  const root =
    written === REPO_ROOT
      ? gitRootOf(config.cwd)
      : resolvePath(written, (await basePath(config)) ?? config.folder, env);
  if (root) return root;
  throw new TfauthError('config', `!repo-root needs a git repository, and ${config.cwd} is in none`, {
    hint: 'Write a path instead.',
  });
}

/** A deeper folder adds its own configuration. Any other, such as /tmp, leaves the step the one that it is written in. */
async function sessionForStep(session: Session, cwd: string): Promise<Session> {
  const isDeeper = isFolder(cwd) && isWithin(cwd, session.config.folder);
  return isDeeper || cwd === session.config.cwd
    ? sessionIn(session, cwd)
    : { ...session, config: { ...session.config, cwd } };
}

async function topVariables({ config }: Session): Promise<Variables> {
  const problems: Problem[] = [];
  const lists = (await sourcesWith(config, 'env')).map(
    (source) =>
      checkWritten(
        { source, path: [], raw: { env: source.root.env } },
        v.object({ env: variablesSchema }),
        config.env,
        problems,
      )?.env ?? [],
  );
  await raise(problems, config);
  return Object.fromEntries(lists.flat().map(({ key, value }) => [key, value ?? '']));
}

function requireBash({ inherited }: Scope): string {
  const bash = findBash(inherited);
  if (bash) return bash;
  throw new TfauthError('not-found', 'a shell step needs Bash, and none was found', {
    hint: process.platform === 'win32' ? 'Install Git for Windows, which has one.' : 'Install bash.',
  });
}

/** It runs anew for each step, with no identity. */
async function commandOutput(scope: Scope, key: string, { text, variables }: Script): Promise<string> {
  const invocation = {
    program: requireBash(scope),
    args: [...BASH_FLAGS, text],
    cwd: scope.session.config.cwd,
    showErrors: true,
  };
  const { status, stdout } = await capture(invocation, environmentWith(scope.inherited, scope.variables, variables));
  if (status === 0) return stdout.replace(/\n+$/, '');
  throw new TfauthError('config', `the valueCommand of ${key} ended with status ${status}`, {
    hint: 'Run it by itself to see why.',
  });
}

async function planStep(
  outer: Scope,
  { step, identity, stack, folder, variables }: ReadyStep,
  { render }: Sequence,
): Promise<Batch> {
  const cwd = await folderFor(outer.session, folder);
  if (!isFolder(cwd) && !outer.early)
    throw new TfauthError('config', `the folder ${cwd} does not exist`, { hint: 'Check working_directory.' });
  const session = await sessionForStep(outer.session, cwd);
  const script = await scriptOf(render(step.command));
  const computed: { key: string; script: Script }[] = [];
  for (const { key, valueCommand } of variables)
    if (valueCommand) computed.push({ key, script: await scriptOf(render(valueCommand)) });
  const fixed = variables.map(({ key, value = '' }) => [key, plainText(render(value))]);
  const scope = {
    ...outer,
    session,
    identity,
    stack,
    variables: { ...outer.variables, ...Object.fromEntries(fixed), ...script.variables },
  };

  async function plan(within: Scope): Promise<Batch> {
    if (step.type === 'shell') {
      const line: CommandLine = [requireBash(within), ...BASH_FLAGS, script.text];
      const { session, hops } = await chooseIfNamed(within, identity);
      const batch = programBatch(
        { ...within, session },
        {
          line,
          hops,
          action: `the step ${step.name}`,
          changes: 'maybe',
        },
      );
      return {
        ...batch,
        outline: [`${plainText(render(step.command)).trim()}  (as ${namesOfHops(batch.needs[0]?.hops ?? [])})`],
      };
    }
    const words = splitCommand(script.text, environmentWith(within.inherited, within.variables));
    if (typeof words === 'string')
      throw new TfauthError('config', `its command ${words}`, { hint: 'For a script, add "type: shell".' });
    return within.planLine(within, words, step.type);
  }

  const batch = await plan(scope);
  if (computed.length === 0) return batch;
  async function runWithValues(confirmed: readonly string[]): Promise<ChildExit> {
    const within = { ...scope, early: false, variables: { ...scope.variables } };
    for (const { key, script } of computed) within.variables[key] = await commandOutput(within, key, script);
    return runBatch(await plan(within), confirmed);
  }
  return { ...batch, run: runWithValues };
}

/** Whether the step's command means the same when it is typed. A `$NAME` would be filled in, and may be a secret. */
const isPlain = ({ step, stack, folder, variables }: ReadyStep): boolean =>
  !stack && !folder && variables.length === 0 && !step.retry && !step.command.includes('$');

/** Those that the step or its own steps name, and that it is not given. */
function variablesFromOutside({ step, variables }: ReadyStep, { reads = [] }: Batch): string[] {
  const named = [step.command, ...variables.map(({ valueCommand = '' }) => valueCommand)].flatMap(variablesNamedIn);
  return [...named, ...reads].filter((name) => !variables.some(({ key }) => key === name));
}

export async function planSequence(outer: Scope, sequence: Sequence): Promise<Batch> {
  const { session } = outer;
  const top = await topVariables(session);
  const scope = { ...scopeOfMany(outer), variables: { ...top, ...outer.variables } };
  const skipped = ['never', inCi(session.env) ? 'local' : 'ci'];
  const planned: PlannedStep[] = [];
  for (const ready of sequence.steps.filter(({ step }) => !skipped.includes(step.when))) {
    const batch = await planStep({ ...scope, early: scope.early || planned.length > 0 }, ready, sequence).catch(
      (error) => {
        if (isTfauthError(error))
          error.hop = [`${sequence.title}, ${ready.step.name}`, error.hop].filter(Boolean).join(': ');
        throw error;
      },
    );
    planned.push({
      step: ready.step,
      batch,
      isPlain: isPlain(ready) && Object.keys(top).length === 0,
      reads: [...(sequence.reads ?? []), ...variablesFromOutside(ready, batch)],
    });
  }
  return {
    needs: planned.flatMap(({ batch }) => batch.needs),
    reads: planned.flatMap(({ reads }) => reads),
    outline: planned.flatMap(({ step: { name }, batch: { outline } }) => [
      `${name}:`,
      ...outline.map((line) => line.replace(/^/gm, '  ')),
    ]),
    run: (confirmed) => runSteps(planned, sequence, scope, confirmed),
  };
}
