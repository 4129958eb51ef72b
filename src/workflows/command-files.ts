// Finds the project's custom commands. They merge by name across files, the later winning key by key.

import type { Config } from '../config/load.js';
import type { Problem } from '../config/problems.js';
import { isLeftToAtmos } from '../config/stacks.js';
import type { Value, ValueMap } from '../config/value.js';
import { isMap } from '../config/value.js';
import { sourcesWith } from '../config/whole-files.js';
import type { Environment } from '../system/environment.js';
import type { Step, Written } from './definition.js';
import { checkSteps, checkWritten, faultAt } from './definition.js';
import { type CommandSettings, commandSchema } from './schema.js';
import { checkTemplates, type Dialect } from './step-templates.js';

export interface CommandEntry extends Written {
  words: string[];
  raw: ValueMap;
  parent: CommandEntry | undefined;
  subcommands: Map<string, CommandEntry>;
}

export interface CustomCommand extends Omit<CommandSettings, 'steps'> {
  steps: Step[];
}

function addCommands(
  list: Value | undefined,
  at: Omit<Written, 'raw'>,
  parent: CommandEntry | undefined,
  top: Map<string, CommandEntry>,
  problems: Problem[],
): void {
  if (list && !Array.isArray(list)) problems.push(faultAt({ ...at, raw: list }, 'must be a list of commands'));
  for (const [index, raw] of (Array.isArray(list) ? list : []).entries()) {
    const written = { source: at.source, path: [...at.path, index], raw };
    if (!isMap(raw) || typeof raw.name !== 'string' || !raw.name.trim()) {
      problems.push(faultAt(written, 'must be a map with a name'));
      continue;
    }
    let entry = parent;
    // `a b` is b nested in a.
    for (const word of raw.name.trim().split(/\s+/)) {
      const siblings = entry?.subcommands ?? top;
      entry = siblings.get(word) ?? {
        ...written,
        raw: { name: word },
        words: [...(entry?.words ?? []), word],
        parent: entry,
        subcommands: new Map(),
      };
      siblings.set(word, entry);
    }
    if (entry) Object.assign(entry, raw.steps || !entry.raw.steps ? written : {}, { raw: { ...entry.raw, ...raw } });
    addCommands(raw.commands, { source: at.source, path: [...written.path, 'commands'] }, entry, top, problems);
  }
}

export async function findCommands(config: Config, problems: Problem[] = []): Promise<Map<string, CommandEntry>> {
  const top = new Map<string, CommandEntry>();
  for (const source of await sourcesWith(config, 'commands'))
    addCommands(source.root.commands, { source, path: ['commands'] }, undefined, top, problems);
  return top;
}

export const everyCommand = (commands: Map<string, CommandEntry>): CommandEntry[] =>
  [...commands.values()].flatMap((entry) => [entry, ...everyCommand(entry.subcommands)]);

/** The deepest command that the words start with. */
export function matchCommand(
  commands: Map<string, CommandEntry>,
  [word = '', ...rest]: string[],
): CommandEntry | undefined {
  const entry = commands.get(word) ?? [...commands.values()].find(({ raw }) => [raw.aliases].flat().includes(word));
  return entry && (matchCommand(entry.subcommands, rest) ?? entry);
}

const readsComponent = ({ raw }: CommandEntry): boolean =>
  Boolean(raw.component_config ?? raw.component) || JSON.stringify([raw.steps, raw.env]).includes('.ComponentConfig');

/** A command that reads a component is run by whichever program reads the stacks. */
export const isForAtmos = async (entry: CommandEntry, config: Config, env?: Environment): Promise<boolean> =>
  readsComponent(entry) && isLeftToAtmos(config, env);

type Declared = Pick<CommandSettings, 'arguments' | 'flags' | 'component' | 'component_config'>;

/** What its templates call its component, if it has one. */
export const componentFieldOf = ({ component, component_config }: Declared): string | undefined =>
  component ? 'Component' : component_config && 'ComponentConfig';

export function dialectOfCommand({ source }: CommandEntry, settings: Declared): Dialect {
  const field = componentFieldOf(settings);
  const [Arguments, Flags] = [settings.arguments, settings.flags].map((list) => list.map(({ name }) => name));
  const fields = { Arguments, Flags, flags: Flags, TrailingArgs: [], Cwd: [], cwd: [], env: undefined, Env: undefined };
  return {
    isOfAtmos: Boolean(source.isOfAtmos),
    isWorkflow: false,
    fields: field ? { ...fields, [field]: undefined } : fields,
    printsCollections: Boolean(field),
  };
}

type Argument = CommandSettings['arguments'][number];

/** Atmos takes an empty default for none, and needs an argument that has none, whatever its `required` says. */
const asInAtmos = (argument: Argument): Argument =>
  argument.default ? argument : { ...argument, default: undefined, required: true };

function checkComponentIsNamed(entry: CommandEntry, settings: Declared, problems: Problem[]): void {
  const types = [...settings.arguments.map(({ type }) => type), ...settings.flags.map((flag) => flag.semantic_type)];
  for (const key of settings.component ? ['component', 'stack'] : []) {
    const hint = `Give an argument "type: ${key}", or a flag "semantic_type: ${key}".`;
    if (!types.includes(key)) problems.push(faultAt(entry, `nothing names its ${key}`, hint, 'component'));
  }
}

export function checkCommand(
  entry: CommandEntry,
  env: Environment | undefined,
  problems: Problem[],
): CustomCommand | undefined {
  const before = problems.length;
  let ancestor: CommandEntry | undefined = entry;
  while (ancestor && !ancestor.raw.working_directory) ancestor = ancestor.parent;
  const settings = checkWritten(
    { ...entry, raw: { ...entry.raw, working_directory: ancestor?.raw.working_directory } },
    commandSchema,
    env,
    problems,
  );
  const steps = checkSteps(entry, 'shell', env, problems);
  if (!settings) return undefined;
  checkComponentIsNamed(entry, settings, problems);
  checkTemplates(entry, settings.env, steps, dialectOfCommand(entry, settings), problems);
  const positional = entry.source.isOfAtmos ? settings.arguments.map(asInAtmos) : settings.arguments;
  return problems.length === before ? { ...settings, arguments: positional, steps } : undefined;
}
