// Plans one step of a workflow or a custom command.

import { type Batch, runBatch } from '../batch/batch.js';
import type { Need } from '../batch/needs.js';
import { namesOfHops, planLater, programBatch, requireFolder } from '../batch/program.js';
import { chooseIfNamed, type Scope } from '../batch/scope.js';
import { raise } from '../config/problems.js';
import { TfauthError } from '../errors.js';
import { sessionIn } from '../resolver/derived-session.js';
import type { Session } from '../resolver/session.js';
import { splitLine } from '../shell/line.js';
import { LineError } from '../shell/line-contract.js';
import { type Piece, plainText, shownText } from '../shell/pieces.js';
import { scriptOf } from '../shell/script.js';
import { isFolder } from '../system/files.js';
import { isWithin } from '../system/paths.js';
import { TemplateError } from '../templates/actions.js';
import { fieldsReadBy } from '../templates/fields.js';
import type { Value } from '../templates/values.js';
import { bashLine } from './bash.js';
import { faultAt, type Step } from './definition.js';
import { displayBatch } from './display.js';
import { ENV_NAMES, LINE_HINT, templateOf } from './step-templates.js';
import {
  NotYetKnown,
  pendingOf,
  renderCommand,
  type StepValues,
  type StepVariable,
  type Surroundings,
  valuesAhead,
  valuesNow,
  variableOf,
  variablesOf,
} from './step-variables.js';

/** A line is planned by these, though it does not name them. */
const STEERS_LINE = /^(?:TFAUTH_|ATMOS_|TF_WORKSPACE$|TF_DATA_DIR$|TF_CLI_ARGS|PATH$)/;

/** A step with all that it inherits. */
export interface ReadyStep {
  step: Step;
  identity: string[] | undefined;
  stack: string | undefined;
  /** Undefined for the current one. */
  folder: string | undefined;
  /** Weakest first. */
  variables: StepVariable[];
  /** What its templates get, apart from the variables. */
  data: Record<string, Value>;
  /** Given where a part of `data` can be had only in the step's turn. */
  late?: { needs: Need[]; read(confirmed: readonly string[]): Promise<Record<string, Value>> };
  /** Whether nothing of its output is shown. */
  isSilent: boolean;
}

/** A deeper folder adds its own configuration. Any other, such as /tmp, leaves the step the one that it is written in. */
async function sessionForStep(session: Session, cwd: string): Promise<Session> {
  const isDeeper = isFolder(cwd) && isWithin(cwd, session.config.folder);
  return isDeeper || cwd === session.config.cwd
    ? sessionIn(session, cwd)
    : { ...session, config: { ...session.config, cwd } };
}

async function planScript(scope: Scope, { name, command }: Step, values: StepValues): Promise<Batch> {
  const { session, hops } = await chooseIfNamed(scope, scope.identity);
  const pieces = renderCommand(command, values, hops);
  const { text, variables } = await scriptOf(pieces);
  const run = { line: bashLine(scope, text), hops, action: `the step ${name}`, changes: 'maybe' as const };
  const batch = programBatch({ ...scope, session }, { ...run, options: { variables } });
  return { ...batch, outline: [`${shownText(pieces).trim() || 'nothing'}  (as ${namesOfHops(hops)})`] };
}

/** A line may name an identity of its own, so the step's is looked up only for the sake of its variables. */
async function renderText(scope: Scope, text: string, values: StepValues): Promise<Piece[]> {
  const reads = fieldsReadBy(templateOf(text, values.dialect));
  const readsEnv = reads.some(({ path: [group] }) => group === undefined || ENV_NAMES.includes(group));
  return renderCommand(text, values, readsEnv ? (await chooseIfNamed(scope, scope.identity)).hops : []);
}

async function planWith(outer: Scope, step: Step, values: StepValues): Promise<Batch> {
  const scope = { ...outer, variables: { ...outer.variables, ...variablesOf(values) }, pending: pendingOf(values) };
  if (step.type === 'shell') return planScript(scope, step, values);
  const pieces = await renderText(scope, step.command, values);
  if (step.display) return displayBatch(step.display, pieces, scope.session.log);
  if (scope.pending.some((name) => STEERS_LINE.test(name))) throw new NotYetKnown();
  function variable(name: string): string | undefined {
    const value = variableOf(values, name);
    return value && plainText(value);
  }
  const words = await splitLine(pieces, { variable, splitsValues: values.dialect.isOfAtmos });
  if (words.length === 0 && step.command.includes('{{')) return displayBatch({ type: 'clear' }, [], scope.session.log);
  return scope.planLine(scope, words, step.type === 'tfauth' ? 'tfauth' : 'atmos');
}

/** Gives the faults of a step's text their file and line. */
async function located<Result>({ session }: Scope, step: Step, work: () => Result | Promise<Result>): Promise<Result> {
  try {
    return await work();
  } catch (error) {
    if (error instanceof LineError)
      throw new TfauthError('config', `its command ${error.message}`, { hint: LINE_HINT });
    const hint = 'For a variable that may be unset, write index .env "NAME".';
    if (error instanceof TemplateError)
      await raise(
        [faultAt(step.written, error.message, error.message.endsWith('is not set') ? hint : undefined)],
        session.config,
      );
    throw error;
  }
}

/** Its `reads` include the variables that its templates have read. */
export async function planStep(outer: Scope, ready: ReadyStep, shared: Omit<Surroundings, 'data'>): Promise<Batch> {
  const { step, identity, stack, variables, data, late, folder = outer.session.config.cwd } = ready;
  if (!outer.early) requireFolder(folder);
  if (step.timeout && process.platform === 'win32')
    throw new TfauthError('config', 'timeout needs an interrupt, which cannot be sent on Windows', {
      hint: 'Remove it.',
    });
  const scope = { ...outer, session: await sessionForStep(outer.session, folder), identity, stack };
  const surroundings = { ...shared, data };
  const planNow = (later: Scope, known = data): Promise<Batch> =>
    located(later, step, async () =>
      planWith(later, step, await valuesNow(later, variables, { ...shared, data: known })),
    );

  const values = await located(scope, step, () => valuesAhead(scope, variables, surroundings));
  const ahead = await located(scope, step, () => planWith(scope, step, values)).catch(async (error) => {
    if (!(error instanceof NotYetKnown)) throw error;
    const { session, hops } = await chooseIfNamed(scope, step.display ? undefined : identity);
    return planLater({ ...scope, session }, hops, step.command.trim(), planNow);
  });
  const reads = [...(ahead.reads ?? []), ...values.reads];
  if (!late && !variables.some(({ valueCommand }) => valueCommand)) return { ...ahead, reads };
  const run: Batch['run'] = async (confirmed) =>
    runBatch(await planNow({ ...scope, early: false }, await late?.read(confirmed)), confirmed);
  return { ...ahead, needs: [...ahead.needs, ...(late?.needs ?? [])], reads, run };
}
