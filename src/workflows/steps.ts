// Plans the steps of a workflow or a custom command.

import * as v from 'valibot';
import type { Batch } from '../batch/batch.js';
import { variablesNamedIn, variablesReadBy } from '../batch/resume-variables.js';
import { type Scope, scopeOfMany, TRAIL_VARIABLE } from '../batch/scope.js';
import { checkTools } from '../components/tool-versions.js';
import { PICK } from '../config/choice.js';
import { gitRootOf } from '../config/find-files.js';
import type { Problem } from '../config/problems.js';
import { raise } from '../config/problems.js';
import type { Value } from '../config/value.js';
import { basePath, sourcesWith } from '../config/whole-files.js';
import { isTfauthError, TfauthError } from '../errors.js';
import type { Session } from '../resolver/session.js';
import { markOf } from '../system/digest.js';
import { environmentWith } from '../system/environment.js';
import { resolvePath } from '../system/paths.js';
import { inCi } from '../terminal/presence.js';
import { refused } from '../terraform/guard/protection.js';
import { checkWritten, REPO_ROOT } from './definition.js';
import { planStep, type ReadyStep } from './plan-step.js';
import { type PlannedStep, runSteps, type Telling } from './run-steps.js';
import { type Variable, variablesSchema } from './schema.js';
import type { Dialect } from './step-templates.js';
import { type Surroundings, valuesAhead, valuesNow, variablesOf } from './step-variables.js';

const DEEPEST = 10;

export interface Sequence extends Telling {
  steps: ReadyStep[];
  dialect: Dialect;
  /** As it is written. */
  raw: Value | undefined;
  /** The versions that it needs, by tool. */
  tools: Record<string, string>;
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

/** For a `working_directory`. Without `from`, a relative one starts at the project's base. */
export async function folderFor(
  { config, env }: Session,
  written: string | undefined,
  from?: string,
): Promise<string | undefined> {
  if (written === undefined) return undefined;
  if (written !== REPO_ROOT) return resolvePath(written, from ?? (await basePath(config)) ?? config.folder, env);
  const root = gitRootOf(config.cwd);
  if (root) return root;
  throw new TfauthError('config', `!repo-root needs a git repository, and ${config.cwd} is in none`, {
    hint: 'Write a path instead.',
  });
}

async function surroundingsOf(scope: Scope, { dialect, raw }: Sequence): Promise<Omit<Surroundings, 'data'>> {
  const { config } = scope.session;
  const problems: Problem[] = [];
  const sources = await sourcesWith(config, 'env');
  const schema = v.object({ env: variablesSchema });
  const top = sources.flatMap(
    (source): Variable[] =>
      checkWritten({ source, path: [], raw: { env: source.root.env } }, schema, config.env, problems)?.env ?? [],
  );
  await raise(problems, config);
  const tagged = [raw, ...sources.map(({ root }) => root.env)].flatMap(variablesReadBy);
  return {
    dialect,
    top: top.filter(({ key }) => !(key in scope.variables) && !scope.pending?.includes(key)),
    tagValues: tagged.flatMap((name) => config.env[name] || []),
  };
}

/** Whether the step's command means the same when it is typed. A variable would be filled in, and may be a secret. */
const isPlain = ({ step, stack, folder, variables }: ReadyStep, { reads = [] }: Batch): boolean =>
  !stack &&
  !folder &&
  variables.length === 0 &&
  !step.retry &&
  !step.timeout &&
  !step.command.includes('$') &&
  (reads.length === 0 || !step.command.includes('{{'));

/** Those that the step or its own steps name, and that it is not given. */
function variablesFromOutside({ step, variables }: ReadyStep, { reads = [] }: Batch): string[] {
  const named = [step.command, ...variables.map(({ valueCommand = '' }) => valueCommand)].flatMap(variablesNamedIn);
  const isGiven = (name: string): boolean => variables.some(({ key, value }) => key === name && !value?.includes('{{'));
  return [...named, ...reads].filter((name) => !isGiven(name));
}

async function planSteps(scope: Scope, sequence: Sequence, shared: Omit<Surroundings, 'data'>): Promise<PlannedStep[]> {
  const skipped = ['never', inCi(scope.session.env) ? 'local' : 'ci'];
  const planned: PlannedStep[] = [];
  for (const ready of sequence.steps.filter(({ step }) => !skipped.includes(step.when))) {
    const early = scope.early || planned.some(({ step }) => !step.display);
    const batch = await planStep({ ...scope, early }, ready, shared).catch((error) => {
      if (isTfauthError(error))
        error.hop = [`${sequence.title}, ${ready.step.name}`, error.hop].filter(Boolean).join(': ');
      throw error;
    });
    planned.push({
      step: ready.step,
      batch,
      isSilent: ready.isSilent,
      isPlain: isPlain(ready, batch) && shared.top.length === 0,
      reads: [...variablesReadBy(sequence.raw), ...variablesFromOutside(ready, batch)],
    });
  }
  return planned;
}

/** The tools are those that the first step would find. Returns what is left to check when the steps begin. */
async function planTools(
  scope: Scope,
  sequence: Sequence,
  shared: Omit<Surroundings, 'data'>,
): Promise<() => Promise<void>> {
  const {
    tools,
    title,
    steps: [first],
  } = sequence;
  if (!first || Object.keys(tools).length === 0) return async () => {};
  const surroundings = { ...shared, data: first.data };
  const check = (variables: typeof scope.variables): Promise<void> =>
    checkTools(
      tools,
      { env: environmentWith(scope.inherited, scope.variables, variables), cwd: scope.session.config.cwd },
      title,
    );
  const ahead = valuesAhead(scope, first.variables, surroundings);
  if (ahead.set.has('PATH') && !ahead.set.get('PATH'))
    return async () => check(variablesOf(await valuesNow(scope, first.variables, surroundings)));
  // An earlier step of the caller may yet install them.
  if (scope.early || scope.pending?.includes('PATH')) return () => check(variablesOf(ahead));
  await check(variablesOf(ahead));
  return async () => {};
}

export async function planSequence(outer: Scope, sequence: Sequence): Promise<Batch> {
  const scope = scopeOfMany(outer);
  const shared = await surroundingsOf(scope, sequence);
  const planned = await planSteps(scope, sequence, shared);
  const checkRestOfTools = await planTools(scope, sequence, shared);
  return {
    needs: planned.flatMap(({ batch }) => batch.needs),
    reads: planned.flatMap(({ reads }) => reads),
    outline: planned.flatMap(({ step: { name }, batch: { outline } }) => [
      `${name}:`,
      ...outline.map((line) => line.replace(/^/gm, '  ')),
    ]),
    run: (confirmed) => checkRestOfTools().then(() => runSteps(planned, sequence, scope, confirmed)),
  };
}
