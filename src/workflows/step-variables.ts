// Works out the variables of a step, and gives its templates their data.

import type { Scope } from '../batch/scope.js';
import { TfauthError } from '../errors.js';
import { configuredVariables, type Hop } from '../resolver/chain.js';
import { type Piece, plainText } from '../shell/pieces.js';
import { scriptOf } from '../shell/script.js';
import { capture } from '../system/capture.js';
import { type Environment, environmentWith, type Variables } from '../system/environment.js';
import { renderTemplate } from '../templates/render.js';
import { refuse, type Table, type Text, type Value } from '../templates/values.js';
import { bashLine } from './bash.js';
import type { Variable } from './schema.js';
import { type Dialect, ENV_NAMES, isLenient, templateOf } from './step-templates.js';

/** A run sets or removes these as it starts, which is after its step has been filled in. */
const SET_BY_RUN =
  /^(?:(?:AWS|GOOGLE|GCLOUD|CLOUDSDK|ARM|AZURE)_|KUBE|(?:TF_WORKSPACE|TF_DATA_DIR|TFAUTH_IDENTITY|ATMOS_IDENTITY)$)/;

/** Thrown where the output of a `valueCommand`, or of a component, is needed before that has been read. */
export class NotYetKnown extends Error {}

export interface StepVariable extends Variable {
  /** Where its `valueCommand` runs, if not in the step's folder. */
  folder?: string;
}

/** What the steps of one workflow or command share. */
export interface Surroundings {
  dialect: Dialect;
  /** All of the data but the variables. */
  data: Record<string, Value>;
  /** The top-level `env`, unless the caller has set the same. */
  top: Variable[];
  /** What its `!env` tags have given. It is not the author's, and is no template. */
  tagValues: string[];
}

export interface StepValues extends Surroundings {
  /** What the workflow or the command was started with. */
  given: Environment;
  /** What its files have set since. Undefined stands for a value that is not yet known. */
  set: Map<string, Piece[] | undefined>;
  /** Those of `given` that are not yet known. */
  pending: readonly string[];
  /** The names that its templates have asked for. */
  reads: Set<string>;
}

const fromOutside = (variable: string, typed: string): Piece[] => (typed === '' ? [] : [{ typed, variable }]);

function givenValue({ given, pending, reads }: StepValues, name: string): Piece[] | undefined {
  reads.add(name);
  if (pending.includes(name)) throw new NotYetKnown();
  const value = Object.hasOwn(given, name) ? given[name] : undefined;
  return value === undefined ? undefined : fromOutside(name, value);
}

export function variableOf(values: StepValues, name: string): Piece[] | undefined {
  if (!values.set.has(name)) return givenValue(values, name);
  const pieces = values.set.get(name);
  if (!pieces) throw new NotYetKnown();
  return pieces;
}

function render(text: string, values: StepValues, read: (name: string) => Piece[] | undefined): Piece[] {
  const asText = (pieces: Piece[] | undefined): Text | undefined => pieces && { pieces };
  const env: Table = {
    get: (name) => asText(read(name)),
    keys: () => new Set([...Object.keys(values.given), ...values.set.keys()]),
    zero: '',
  };
  const data = new Map([...Object.entries(values.data), ...ENV_NAMES.map((name): [string, Value] => [name, env])]);
  const variable = (name: string): Text => asText(givenValue(values, name)) ?? '';
  const { dialect } = values;
  const settings = { variable, isLenient: isLenient(dialect), printsCollections: dialect.printsCollections };
  return renderTemplate(templateOf(text, dialect), data, settings);
}

/** `hops` are the identities that the step runs as. */
export function renderCommand(text: string, values: StepValues, hops: Hop[]): Piece[] {
  const configured = configuredVariables(hops);
  return render(text, values, (name) => {
    if (Object.hasOwn(configured, name)) return fromOutside(name, configured[name] ?? '');
    if (hops.length > 0 && SET_BY_RUN.test(name) && !values.set.has(name))
      refuse(`${name} is known only once the step's identity has signed in, so write $${name} in a shell step`);
    return variableOf(values, name);
  });
}

/** Atmos fills in a workflow's `env` from the variables that it was started with. */
function renderValue(key: string, text: string, values: StepValues): Piece[] {
  if (values.tagValues.includes(text)) return fromOutside(key, text);
  return render(
    text,
    values,
    (name) => (values.dialect.isWorkflow && givenValue(values, name)) || variableOf(values, name),
  );
}

/** Those that are known. */
export function variablesOf({ set }: StepValues): Variables {
  return Object.fromEntries([...set].flatMap(([name, pieces]) => (pieces ? [[name, plainText(pieces)]] : [])));
}

export function pendingOf({ set, pending }: StepValues): string[] {
  return [...pending, ...set.keys()].filter((name) => !set.get(name));
}

/** It runs anew for each step, with no identity. `later` are the variables that follow it. */
async function outputOf(scope: Scope, variable: StepVariable, values: StepValues, later: Variables): Promise<Piece[]> {
  const { key, valueCommand = '', folder = scope.session.config.cwd } = variable;
  const script = await scriptOf(renderCommand(valueCommand, values, []));
  const [program, ...args] = bashLine(scope, script.text);
  const env = environmentWith(later, values.given, variablesOf(values), script.variables);
  const { status, stdout } = await capture({ program, args, cwd: folder, showErrors: true }, env);
  if (status === 0) return fromOutside(key, stdout.replace(/\n+$/, ''));
  throw new TfauthError('config', `the valueCommand of ${key} ended with status ${status}`, {
    hint: 'Run it by itself to see why.',
  });
}

function unlessUnknown(work: () => Piece[]): Piece[] | undefined {
  try {
    return work();
  } catch (error) {
    if (error instanceof NotYetKnown) return undefined;
    throw error;
  }
}

function startValues(scope: Scope, surroundings: Surroundings): StepValues {
  const { top, tagValues } = surroundings;
  const ofTop = top.map(({ key, value = '' }): [string, Piece[]] => [
    key,
    tagValues.includes(value) ? fromOutside(key, value) : [value],
  ]);
  const given = environmentWith(scope.inherited, scope.variables);
  return { ...surroundings, given, set: new Map(ofTop), pending: scope.pending ?? [], reads: new Set() };
}

/** Runs nothing, so what depends on a `valueCommand` is left unknown. The variables go from the weakest on. */
export function valuesAhead(scope: Scope, variables: StepVariable[], surroundings: Surroundings): StepValues {
  const values = startValues(scope, surroundings);
  for (const { key, value = '', valueCommand } of variables)
    values.set.set(key, valueCommand ? undefined : unlessUnknown(() => renderValue(key, value, values)));
  return values;
}

export async function valuesNow(
  scope: Scope,
  variables: StepVariable[],
  surroundings: Surroundings,
): Promise<StepValues> {
  const values = startValues(scope, surroundings);
  // In tfauth's own files, a valueCommand also sees a variable that is set only after it.
  const later = surroundings.dialect.isOfAtmos ? {} : variablesOf(valuesAhead(scope, variables, surroundings));
  for (const variable of variables) {
    const { key, value = '', valueCommand } = variable;
    values.set.set(
      key,
      valueCommand ? await outputOf(scope, variable, values, later) : renderValue(key, value, values),
    );
  }
  return values;
}
