// Looks up the provider and backend blocks that one call configures, with the values that its variables have.
import { isStateless, TAKE_VARIABLES } from '../cli/subcommands.js';
import { type Declarations, readHclText } from '../files/declarations.js';
import { valuesWith } from '../files/early-variables.js';
import { keyOf } from '../files/expressions.js';
import type { HclMap, HclValue } from '../files/hcl.js';
import { recordedBackend, type Settings, under } from '../files/module.js';
import { type Block, blockOfBackend, readProviders } from '../providers/blocks.js';
import type { Call } from './call.js';
import type { Review } from './guard.js';

/** A variable or a flag gives a map as text, in HCL or JSON. Terragrunt passes all its inputs so. */
function withMapsRead(values: HclMap, { variable }: Declarations): HclMap {
  function read(name: string, value: HclValue): HclValue {
    if (typeof value !== 'string' || !/^\s*\{/.test(value) || !keyOf(variable[name], 'type')) return value;
    try {
      return readHclText(`value = ${value}`).value ?? value;
    } catch {
      return value;
    }
  }
  return Object.fromEntries(Object.entries(values).map(([name, value]) => [name, read(name, value)]));
}

/** Turns keys like `tags.team` back into maps. */
function nested(flat: Settings): HclMap {
  const root: HclMap = Object.create(null);
  for (const [path, value] of Object.entries(flat)) {
    const keys = path.split('.');
    let map = root;
    for (const key of keys.slice(0, -1)) {
      if (typeof map[key] !== 'object') map[key] = Object.create(null);
      map = map[key] as HclMap;
    }
    map[keys.at(-1) as string] = value;
  }
  return root;
}

function valuesInCall({ own, command, env, plan }: Call, module: string, declarations: Declarations): HclMap {
  const files = own.varFiles.filter(({ exists }) => exists).map(({ path }) => path);
  const values = withMapsRead(valuesWith(module, declarations, env, files, command.flags) ?? {}, declarations);
  if (!plan?.content) return values;
  // A saved plan has the values of all variables, but for those that are null or ephemeral.
  const saved = nested(plan.content.variables);
  const { ephemeral } = plan.content;
  const planned = Object.keys(declarations.variable).filter((name) => !ephemeral.includes(name));
  return { ...values, ...Object.fromEntries(planned.map((name) => [name, saved[name] ?? null])) };
}

/** `tenant` is the run's own in Azure, if it has one. */
export function observeBlocks({ call, module, backend }: Review, tenant: string | undefined): Block[] {
  const { program, command, workspace, dataFolder = '.terraform' } = call;
  if (program === 'terragrunt' || isStateless(command)) return [];
  const configured = command.subcommand === 'init' ? backend : recordedBackend(under(module, dataFolder));
  const valuesFor = (declarations: Declarations): HclMap => valuesInCall(call, module, declarations);
  const providers = configuresProviders(call)
    ? readProviders({ module, tofu: program === 'tofu', valuesFor, workspace, dataFolder, tenant })
    : [];
  return [...providers, ...(configured ? [blockOfBackend(configured)] : [])];
}

export const configuresProviders = ({ program, command: { subcommand } }: Call): boolean =>
  program !== 'terragrunt' && TAKE_VARIABLES.includes(subcommand) && subcommand !== 'console';
