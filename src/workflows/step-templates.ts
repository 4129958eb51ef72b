// The templates in the steps and variables of a workflow or a command, and what can be checked of them ahead.

import type { Problem } from '../config/problems.js';
import { splitLine } from '../shell/line.js';
import { LineError } from '../shell/line-contract.js';
import { type Action, faultIn, TemplateError } from '../templates/actions.js';
import { fieldsReadBy } from '../templates/fields.js';
import { type SortedActions, sortActions, unsupportedWordIn } from '../templates/foreign.js';
import { parseTemplate, type Template } from '../templates/parse.js';
import { faultAt, type Step, type Written } from './definition.js';
import type { Variable } from './schema.js';

export interface Dialect {
  /** Whether the file is one that Atmos reads too. */
  isOfAtmos: boolean;
  /** In a workflow, braces may be another program's. */
  isWorkflow: boolean;
  /** The names at the top of the data, each with its own if those are known. */
  fields: Record<string, string[] | undefined>;
  /** A component has lists and maps, which Atmos's own examples print. */
  printsCollections?: boolean;
}

export const ENV_NAMES = ['env', 'Env'];
/** Atmos has these for a workflow too, or its users' files take it to. */
const UNSUPPORTED_FIELDS = ['steps', 'stack'];

const TEMPLATE_HINT = 'For braces that are meant as text, write {{ "{{" }}.';
export const LINE_HINT = 'For a script, add "type: shell".';

export const isLenient = ({ isOfAtmos, isWorkflow }: Dialect): boolean => !isOfAtmos && !isWorkflow;

function actionsOf(text: string, { fields }: Dialect): SortedActions {
  return sortActions(text, [...Object.keys(fields), ...UNSUPPORTED_FIELDS]);
}

function refuseUnsupported(text: string, action: Action | undefined): void {
  if (action) throw faultIn(text, action.pos, `${unsupportedWordIn(action) ?? 'this'} is not supported`);
}

function checkFields(template: Template, { fields, isWorkflow }: Dialect): void {
  for (const { path, pos } of fieldsReadBy(template)) {
    const [group, name] = path;
    const fault = (reason: string): Error => faultIn(template.source, pos, reason);
    if (group === undefined) continue;
    if (!Object.hasOwn(fields, group))
      throw fault(
        `.${group} is not known; there are ${Object.keys(fields)
          .map((each) => `.${each}`)
          .join(', ')}`,
      );
    if (name === undefined || (fields[group]?.includes(name) ?? true)) continue;
    const kind = group === 'Arguments' ? 'argument' : 'flag';
    throw fault(isWorkflow ? `.${group} has only stack` : `the command declares no ${kind} "${name}"`);
  }
}

export function templateOf(text: string, dialect: Dialect): Template {
  const actions = dialect.isWorkflow ? actionsOf(text, dialect).own : undefined;
  const template = parseTemplate(text, { actions, isLenient: isLenient(dialect) });
  checkFields(template, dialect);
  return template;
}

function noteFault(error: unknown, written: Written, problems: Problem[]): void {
  if (error instanceof TemplateError) problems.push(faultAt(written, error.message, TEMPLATE_HINT));
  else if (error instanceof LineError) problems.push(faultAt(written, error.message, LINE_HINT, 'command'));
  else throw error;
}

interface WrittenText {
  written: Written;
  text: string;
  /** Whether a program may get a part of it. */
  isCommand?: boolean;
}

function textsOf(written: Written, variables: Variable[]): WrittenText[] {
  const isList = Array.isArray(Reflect.get(Object(written.raw), 'env'));
  return variables.map(({ key, value = '', valueCommand }, index) => ({
    written: { ...written, path: [...written.path, 'env', isList ? index : key] },
    text: valueCommand ?? value,
  }));
}

export function checkTemplates(
  owner: Written,
  variables: Variable[],
  steps: Step[],
  dialect: Dialect,
  problems: Problem[],
): void {
  const ofSteps = steps.flatMap(({ written, command, env, display }): WrittenText[] => [
    { written, text: command, isCommand: !display },
    ...textsOf(written, env),
  ]);
  for (const { written, text, isCommand } of [...textsOf(owner, variables), ...ofSteps]) {
    try {
      if (dialect.isWorkflow && (dialect.isOfAtmos || !isCommand))
        refuseUnsupported(text, actionsOf(text, dialect).unsupported[0]);
      templateOf(text, dialect);
    } catch (error) {
      noteFault(error, written, problems);
    }
  }
}

/** A condition that nobody works out would let all that it guards run. */
async function checkBracesLeft(command: string, { own, foreign, unsupported }: SortedActions): Promise<void> {
  const { findNotLiteral, findNotPassedOn } = await import('../shell/passed-on.js');
  const { parseScript } = await import('../shell/parser.js');
  const characters = command.split('');
  for (const { pos, end, tokens } of own)
    characters.fill(/^(?:if|else|end|with|range)$/.test(tokens[0]?.text ?? '') ? ' ' : 'x', pos, end);
  const script = parseScript(characters.join(''));
  refuseUnsupported(command, findNotLiteral(script, unsupported));
  const loose = findNotPassedOn(script, [...foreign, ...unsupported]);
  if (loose)
    throw faultIn(command, loose.pos, 'these braces cannot be filled in, and no program gets them as one word');
}

/** For the steps of a workflow whose templates are sound. */
export async function checkCommands(steps: Step[], dialect: Dialect, problems: Problem[]): Promise<void> {
  for (const { command, type, written } of steps.filter(({ display }) => !display)) {
    try {
      const actions = actionsOf(command, dialect);
      if (type !== 'shell' && actions.own.length === 0)
        await splitLine([command], { variable: () => 'x', splitsValues: dialect.isOfAtmos });
      if (actions.foreign.length + actions.unsupported.length > 0) await checkBracesLeft(command, actions);
    } catch (error) {
      noteFault(error, written, problems);
    }
  }
}
