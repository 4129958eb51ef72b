// Every command of Terraform, OpenTofu and Terragrunt, from their source. A test compares this with the real programs.

/** What a command does with state. */
export type Effect = 'none' | 'reads' | 'changes';

export interface Traits {
  effect: Effect;
  /** For each program, the minor version of 1.x from which the command takes `-var-file`, if it ever does. */
  terraform?: number;
  tofu?: number;
}

/** Terraform has `const` variables from 1.15. OpenTofu has variables in backends and modules' sources from 1.8. */
const BOTH_EARLY = { terraform: 15, tofu: 8 };
const TOFU_EARLY = { tofu: 8 };
const ALWAYS = { terraform: 0, tofu: 0 };

export const TERRAFORM_COMMANDS: Record<string, Traits> = {
  apply: { effect: 'changes', ...ALWAYS },
  cloud: { effect: 'changes' },
  console: { effect: 'reads', ...ALWAYS },
  destroy: { effect: 'changes', ...ALWAYS },
  fmt: { effect: 'none' },
  'force-unlock': { effect: 'changes', ...TOFU_EARLY },
  get: { effect: 'none', ...BOTH_EARLY },
  graph: { effect: 'reads', ...BOTH_EARLY },
  import: { effect: 'changes', ...ALWAYS },
  init: { effect: 'reads', ...BOTH_EARLY },
  login: { effect: 'none' },
  logout: { effect: 'none' },
  metadata: { effect: 'none' },
  'metadata functions': { effect: 'none' },
  modules: { effect: 'none', terraform: 15 },
  output: { effect: 'reads', ...TOFU_EARLY },
  plan: { effect: 'reads', ...ALWAYS },
  providers: { effect: 'none', ...BOTH_EARLY },
  'providers lock': { effect: 'none', ...BOTH_EARLY },
  'providers mirror': { effect: 'none', ...BOTH_EARLY },
  'providers schema': { effect: 'none', ...BOTH_EARLY },
  // It only says that it has been removed.
  push: { effect: 'none' },
  query: { effect: 'reads', terraform: 0 },
  refresh: { effect: 'changes', ...ALWAYS },
  rpcapi: { effect: 'changes' },
  show: { effect: 'reads', ...BOTH_EARLY },
  // Its own subcommands come from a plugin that Terraform downloads, so none can be known to be harmless.
  stacks: { effect: 'changes' },
  state: { effect: 'none' },
  'state identities': { effect: 'reads' },
  'state list': { effect: 'reads', ...TOFU_EARLY },
  'state mv': { effect: 'changes', ...BOTH_EARLY },
  'state pull': { effect: 'reads', ...BOTH_EARLY },
  'state push': { effect: 'changes', ...BOTH_EARLY },
  'state replace-provider': { effect: 'changes', ...BOTH_EARLY },
  'state rm': { effect: 'changes', ...BOTH_EARLY },
  'state show': { effect: 'reads', ...TOFU_EARLY },
  taint: { effect: 'changes', ...BOTH_EARLY },
  test: { effect: 'changes', terraform: 6, tofu: 0 },
  untaint: { effect: 'changes', ...TOFU_EARLY },
  validate: { effect: 'none', ...BOTH_EARLY },
  version: { effect: 'none' },
  workspace: { effect: 'none' },
  'workspace delete': { effect: 'changes', ...TOFU_EARLY },
  'workspace list': { effect: 'reads', ...TOFU_EARLY },
  'workspace new': { effect: 'changes', ...TOFU_EARLY },
  'workspace select': { effect: 'reads', ...TOFU_EARLY },
  'workspace show': { effect: 'none', ...TOFU_EARLY },
};

/** Terragrunt's own, apart from those that only lead to one of Terraform's. */
export const TERRAGRUNT_COMMANDS: Record<string, Traits> = {
  'aws-provider-patch': { effect: 'reads' },
  backend: { effect: 'none' },
  'backend bootstrap': { effect: 'changes' },
  'backend delete': { effect: 'changes' },
  'backend migrate': { effect: 'changes' },
  catalog: { effect: 'none' },
  dag: { effect: 'none' },
  'dag graph': { effect: 'none' },
  // A Terraform that its command starts is checked in its turn.
  exec: { effect: 'reads' },
  find: { effect: 'none' },
  'graph-dependencies': { effect: 'none' },
  hcl: { effect: 'none' },
  'hcl format': { effect: 'none' },
  'hcl validate': { effect: 'none' },
  hclfmt: { effect: 'none' },
  hclvalidate: { effect: 'none' },
  help: { effect: 'none' },
  info: { effect: 'none' },
  'info print': { effect: 'none' },
  'info strict': { effect: 'none' },
  list: { effect: 'none' },
  'output-module-groups': { effect: 'none' },
  render: { effect: 'none' },
  'render-json': { effect: 'none' },
  scaffold: { effect: 'none' },
  stack: { effect: 'none' },
  'stack clean': { effect: 'none' },
  'stack generate': { effect: 'none' },
  'stack output': { effect: 'reads' },
  'terragrunt-info': { effect: 'none' },
  'validate-inputs': { effect: 'none' },
};

const ALIASES = new Map([
  ['env', 'workspace'],
  ['fd', 'find'],
  ['hcl fmt', 'hcl format'],
  ['ls', 'list'],
  ['state ls', 'state list'],
  ['state move', 'state mv'],
  ['state remove', 'state rm'],
]);

/** These do nothing by themselves, so the word after one is a command too, whether or not we know it. */
const GROUPS = ['backend', 'dag', 'hcl', 'info', 'metadata', 'stack', 'state', 'workspace'];

const unaliased = (name: string): string => ALIASES.get(name) ?? name;

/** The command that these words begin with, and how many of them name it. */
export function findCommand(
  commands: Record<string, Traits>,
  [first = '', second = '-']: string[],
): { name: string; length: number } | undefined {
  const name = unaliased(first);
  if (name.includes(' ') || !Object.hasOwn(commands, name)) return undefined;
  const nested = unaliased(`${name} ${second}`);
  if (Object.hasOwn(commands, nested)) return { name: nested, length: 2 };
  return GROUPS.includes(name) && !second.startsWith('-') ? undefined : { name, length: 1 };
}
