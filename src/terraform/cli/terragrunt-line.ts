// Reads Terragrunt's own part of a command line: that of 1.x, and the older one with `run-all` and `--terragrunt-…`.
import type { Environment } from '../../system/environment.js';
import { type Flag, isTrue, readFlags, setOfWords, takesValue, valuesOf } from './flags.js';

const TAKE_VALUE = setOfWords(`as auth-provider-cmd cas-clone-depth discovery-boundary download-dir engine-cache-path
  engine-log-level exclude-dir excludes-file experiment feature file filters-file format graph-root hclfmt-file
  iam-assume-role iam-assume-role-duration iam-assume-role-session-name iam-assume-role-web-identity-token iam-role
  iam-web-identity-token ignore-file include-dir json-out json-out-dir log-custom-format log-format log-level
  modules-that-include no-tip out-dir output-folder override-attr provider-cache-dir provider-cache-hostname
  provider-cache-port provider-cache-registry-names provider-cache-token queue-construct-as queue-exclude-dir
  queue-excludes-file queue-include-dir queue-include-units-reading report-file report-format report-schema-file
  root-file-name source source-map strict-control tf-path tfpath units-that-include version-manager-file-name
  working-dir`);

/** The words that lead to a command of Terraform's. Before 0.87, Terragrunt creates a missing bucket unasked. */
const RUNNERS = [
  { words: ['run'] },
  { words: ['stack', 'run'], all: true },
  { words: ['run-all'], all: true, old: true },
  { words: ['graph'], graph: true, old: true },
  { words: ['spin-up'], all: true, old: true, command: 'apply' },
  { words: ['tear-down'], all: true, old: true, command: 'destroy' },
  ...['apply', 'destroy', 'output', 'plan', 'validate'].map((command) => ({
    words: [`${command}-all`],
    all: true,
    old: true,
    command,
  })),
];

type Runner = (typeof RUNNERS)[number];

const SELECTING_FLAGS = [
  ...setOfWords(`exclude-dir excludes-file filters-file include-dir modules-that-include queue-exclude-dir
    queue-excludes-file queue-include-dir queue-include-units-reading units-that-include`),
];

/** Each setting's flags, without `terragrunt-`, and its variables. The first that is given counts. */
export const TERRAGRUNT_SETTINGS = {
  folder: { flags: ['working-dir'], variables: ['TG_WORKING_DIR', 'TERRAGRUNT_WORKING_DIR'] },
  // `backend bootstrap` doubles the prefix.
  config: { flags: ['config'], variables: ['TG_CONFIG', 'TG_TG_CONFIG', 'TERRAGRUNT_CONFIG'] },
  downloadFolder: {
    flags: ['download-dir'],
    variables: ['TG_DOWNLOAD_DIR', 'TERRAGRUNT_DOWNLOAD_DIR', 'TERRAGRUNT_DOWNLOAD'],
  },
  terraformPath: { flags: ['tf-path', 'tfpath'], variables: ['TG_TF_PATH', 'TERRAGRUNT_TFPATH'] },
  role: { flags: ['iam-assume-role', 'iam-role'], variables: ['TG_IAM_ASSUME_ROLE', 'TERRAGRUNT_IAM_ROLE'] },
  webIdentityToken: {
    flags: ['iam-assume-role-web-identity-token', 'iam-web-identity-token'],
    variables: [
      'TG_IAM_ASSUME_ROLE_WEB_IDENTITY_TOKEN',
      'TERRAGRUNT_IAM_ASSUME_ROLE_WEB_IDENTITY_TOKEN',
      'TERRAGRUNT_IAM_WEB_IDENTITY_TOKEN',
    ],
  },
  authCommand: { flags: ['auth-provider-cmd'], variables: ['TG_AUTH_PROVIDER_CMD', 'TERRAGRUNT_AUTH_PROVIDER_CMD'] },
  all: { flags: ['all', 'a'], variables: ['TG_ALL'] },
  /** Either of these means `--all` too. */
  filter: { flags: ['filter', 'filter-affected'], variables: ['TG_FILTER', 'TG_FILTER_AFFECTED'] },
  selection: {
    flags: SELECTING_FLAGS,
    variables: SELECTING_FLAGS.flatMap((flag) =>
      ['TG_', 'TERRAGRUNT_'].map((prefix) => prefix + flag.toUpperCase().replaceAll('-', '_')),
    ),
  },
  graph: { flags: ['graph'], variables: ['TG_GRAPH'] },
  external: {
    flags: ['queue-include-external', 'include-external-dependencies'],
    variables: ['TG_QUEUE_INCLUDE_EXTERNAL', 'TERRAGRUNT_INCLUDE_EXTERNAL_DEPENDENCIES'],
  },
  bootstrap: { flags: ['backend-bootstrap'], variables: ['TG_BACKEND_BOOTSTRAP'] },
};

type Setting = keyof typeof TERRAGRUNT_SETTINGS;

export interface TerragruntOptions
  extends Record<
    'folder' | 'config' | 'downloadFolder' | 'terraformPath' | 'role' | 'authCommand',
    string | undefined
  > {
  /** Which units it works on: one, all or some of those below its folder, or also units that those are linked to. */
  reach: 'unit' | 'all' | 'some' | 'linked';
  /** Whether it creates or updates the bucket of each of those units before it starts Terraform. */
  bootstraps: 'asked' | 'unasked' | undefined;
}

export interface TerragruntLine {
  options: TerragruntOptions;
  /** All before `--`, where Terraform's may stand among Terragrunt's. */
  flags: Flag[];
  /** The command, and all after `--`. */
  words: string[];
}

export function terragruntSetting(setting: Setting, env: Environment, given: Flag[] = []): string | undefined {
  const { flags, variables } = TERRAGRUNT_SETTINGS[setting];
  return [...flags.map((name) => valuesOf(given, name).at(-1)), ...variables.map((name) => env[name])].find(Boolean);
}

const isSet = (setting: Setting, env: Environment, flags: Flag[]): boolean =>
  isTrue(terragruntSetting(setting, env, flags) ?? 'false');

function reachOf(flags: Flag[], env: Environment, runner: Runner | undefined): TerragruntOptions['reach'] {
  const has = (setting: Setting): boolean => isSet(setting, env, flags);
  // In a filter, `...` stands for a unit's dependencies or dependents.
  const filtersOutward = [...valuesOf(flags, 'filter'), env.TG_FILTER ?? ''].some((filter) => /\.\.[./]/.test(filter));
  if (runner?.graph || has('graph') || filtersOutward) return 'linked';
  if (!(runner?.all || has('all') || has('filter'))) return 'unit';
  if (has('external')) return 'linked';
  return has('filter') || has('selection') ? 'some' : 'all';
}

function optionsOf(flags: Flag[], env: Environment, runner: Runner | undefined): TerragruntOptions {
  const value = (setting: Setting): string | undefined => terragruntSetting(setting, env, flags);
  const reach = reachOf(flags, env, runner);
  const unasked = runner?.old && reach === 'all' ? 'unasked' : undefined;
  return {
    folder: value('folder'),
    config: value('config'),
    downloadFolder: value('downloadFolder'),
    terraformPath: value('terraformPath'),
    role: value('role'),
    authCommand: value('authCommand'),
    reach,
    bootstraps: isSet('bootstrap', env, flags) ? 'asked' : unasked,
  };
}

export function readTerragruntLine(args: string[], env: Environment): TerragruntLine {
  const end = args.includes('--') ? args.indexOf('--') : args.length;
  const renamed = args.slice(0, end).map((arg) => arg.replace(/^--?terragrunt-/, '--'));
  const { flags, operands } = readFlags(renamed, (name) => TAKE_VALUE.has(name) || takesValue(name));
  const runner = RUNNERS.find(({ words }) => words.every((word, index) => operands[index] === word));
  const command = [...(runner?.command ? [runner.command] : []), ...operands.slice(runner?.words.length)];
  return {
    options: optionsOf(flags, env, runner),
    flags,
    words: [...command, ...args.slice(end + 1)],
  };
}
