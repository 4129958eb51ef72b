// Plans a custom command that has `component_config` or `component`.

import type { Batch } from '../../batch/batch.js';
import type { Scope } from '../../batch/scope.js';
import { planInStacks } from '../../components/stacks/batches.js';
import { startPlanning } from '../../components/stacks/planning.js';
import { type Problem, raise } from '../../config/problems.js';
import { hasStacks } from '../../config/whole-files.js';
import { TfauthError } from '../../errors.js';
import { plainText } from '../../shell/pieces.js';
import { findByNameOrPath } from '../../stacks/by-path.js';
import type { ComponentValues } from '../../stacks/components/component.js';
import { findCustomComponent } from '../../stacks/components/custom.js';
import { fieldsForCommand } from '../../stacks/components/fields.js';
import { variablesIn } from '../../stacks/components/values.js';
import { WAY_OUT } from '../../stacks/faults.js';
import type { Stacks } from '../../stacks/find.js';
import { withinManifest } from '../../stacks/manifests/manifest.js';
import { COMPONENT_TYPES } from '../../stacks/settings.js';
import { TemplateError } from '../../templates/actions.js';
import { fieldsReadBy } from '../../templates/fields.js';
import type { Value } from '../../templates/values.js';
import { usageHintOf } from '../command-arguments.js';
import { type CommandEntry, type CustomCommand, componentFieldOf, dialectOfCommand } from '../command-files.js';
import { faultAt } from '../definition.js';
import type { ReadyStep } from '../plan-step.js';
import { templateOf } from '../step-templates.js';
import { renderCommand, type StepVariable, valuesAhead } from '../step-variables.js';
import { type CommandComponent, planComponentData } from './data.js';

/** Atmos merges these in ways of their own. */
const OF_ATMOS = ['packer', 'ansible', 'kubernetes', 'helm'];

export interface CalledCommand {
  entry: CommandEntry;
  command: CustomCommand;
  /** Its arguments and flags, as its templates get them. */
  data: Record<string, Value>;
}

/** For `component`, the argument or flag that is declared to be it. */
function templateFor(key: 'component' | 'stack', { component, component_config, ...declared }: CustomCommand): string {
  if (!component) return component_config?.[key] ?? '';
  const argument = declared.arguments.find(({ type }) => type === key);
  const flag = declared.flags.find(({ semantic_type }) => semantic_type === key);
  return `{{ index ${argument ? '.Arguments' : '.Flags'} "${(argument ?? flag)?.name}" }}`;
}

async function nameFor(
  key: 'component' | 'stack',
  scope: Scope,
  { entry, command, data }: CalledCommand,
): Promise<string> {
  const name = entry.words.join(' ');
  const dialect = dialectOfCommand(entry, { arguments: command.arguments, flags: command.flags });
  const problems: Problem[] = [];
  try {
    const values = valuesAhead(scope, [], { dialect, data, top: [], tagValues: [] });
    const text = plainText(renderCommand(templateFor(key, command), values, []));
    if (text !== '') return text;
  } catch (error) {
    if (!(error instanceof TemplateError)) throw error;
    problems.push(faultAt(entry, error.message, undefined, 'component_config', key));
  }
  await raise(problems, scope.session.config);
  throw new TfauthError('usage', `the command ${name} reads a component, and is given no ${key}`, {
    hint: usageHintOf(name),
  });
}

function findOfType(
  stacks: Stacks,
  type: string | undefined,
  name: string,
  stack: string,
  cwd: string,
): ComponentValues & { type: string } {
  if (type && OF_ATMOS.includes(type))
    throw new TfauthError('config', `components of the type ${type} are not supported`, { hint: WAY_OUT });
  const known = COMPONENT_TYPES.find((each) => each === type);
  if (type && !known) return { ...findCustomComponent(stacks, type, name, stack), type };
  return findByNameOrPath(stacks, { type: known, name, stack }, cwd);
}

async function findFor(scope: Scope, called: CalledCommand): Promise<CommandComponent> {
  const { command } = called;
  const [name, stack] = [await nameFor('component', scope, called), await nameFor('stack', scope, called)];
  const planning = await startPlanning(scope, {});
  const found = findOfType(planning.stacks, command.component?.type, name, stack, scope.session.config.cwd);
  const values = fieldsForCommand(found, found.type, planning.stacks);
  return { ...found, values, planning, field: componentFieldOf(command) as string };
}

/** With `component`, its `env` goes to every step. As templates, they get an output in the step's turn. */
function variablesOf({ values, manifest, field }: CommandComponent): StepVariable[] {
  const written = Object.entries(withinManifest(manifest, () => variablesIn(values)));
  return written
    .filter(([, value]) => value !== 'null')
    .map(([key]) => ({ key, value: `{{ index .${field}.env ${JSON.stringify(key)} }}` }));
}

async function withComponent(
  ready: ReadyStep,
  component: CommandComponent,
  { entry, command }: CalledCommand,
): Promise<ReadyStep> {
  const { field } = component;
  const dialect = dialectOfCommand(entry, command);
  const variables = [...(command.component ? variablesOf(component) : []), ...ready.variables];
  const texts = [ready.step.command, ...variables.map(({ value = '', valueCommand }) => valueCommand || value)];
  const reads = texts.flatMap((text) => fieldsReadBy(templateOf(text, dialect)));
  const paths = reads.flatMap(({ path: [top = field, ...rest] }) => (top === field ? [rest] : []));
  const { ahead, outputs } = await planComponentData(component, paths);
  const dataWith = (value: Value): ReadyStep['data'] => ({ ...ready.data, [field]: value });
  const late = outputs && {
    needs: outputs.needs,
    read: (confirmed: readonly string[]) => outputs.read(confirmed).then(dataWith),
  };
  return { ...ready, variables, data: dataWith(ahead), late };
}

export function planWithComponent(
  outer: Scope,
  called: CalledCommand,
  steps: ReadyStep[],
  plan: (scope: Scope, steps: ReadyStep[]) => Promise<Batch>,
): Promise<Batch> {
  const name = called.entry.words.join(' ');
  if (!hasStacks(outer.session.config))
    throw new TfauthError('config', `the command ${name} reads a component, and this project has no stacks`, {
      hint: 'Add stacks.included_paths to its configuration.',
    });
  async function planNow(scope: Scope): Promise<Batch> {
    const component = await findFor(scope, called);
    const ready: ReadyStep[] = [];
    for (const step of steps) ready.push(await withComponent(step, component, called));
    return plan(scope, ready);
  }
  return planInStacks(outer, planNow, name);
}
