// What the configuration binds each identity to. Others than the running one are read unchecked, so that a broken one
// still guards what is its own.
import { entriesOf, fieldOf } from '../../config/entries.js';
import { scalarOf } from '../../config/env-tag.js';
import { folderPatterns } from '../../config/folders.js';
import type { Config } from '../../config/load.js';
import { folderOf } from '../../config/problems.js';
import { isMap, isTagged, type Value, type ValueMap, valueAt } from '../../config/value.js';
import type { Environment, Variables } from '../../system/environment.js';
import { TRUE_PATTERN } from '../../text/setting.js';

/** A path or a setting that may hold placeholders. */
export interface DeclaredText {
  text: string;
  /** The folder of the file that declares it. */
  base: string;
  optional?: boolean;
}

/** Until `inLayer` has filled it in, `{layer}` stays in `workspace`, and is a `*` in `workspaces`. */
export interface Binding {
  name: string;
  folders: RegExp[];
  workspace: string | undefined;
  /** Its own workspace, and the patterns of those that it is allowed. */
  workspaces: string[];
  /** The same for all layers together. */
  workspacesAnywhere: string[];
  /** The same as they are written. */
  declaredWorkspaces: DeclaredText[];
  varFiles: DeclaredText[];
  backendFiles: DeclaredText[];
  backendSettings: Record<string, DeclaredText>;
  /** Whether an `!env` among these has no value, so that they say less than they would in a run. */
  lacksValue: boolean;
  /** Its own `env`, in which a workspace or a backend may be chosen too. */
  env: Variables;
}

export const hasBackend = ({ backendFiles, backendSettings }: Binding): boolean =>
  backendFiles.length + Object.keys(backendSettings).length > 0;

export const declaredTextsOf = (binding: Binding): DeclaredText[] => [
  ...binding.declaredWorkspaces,
  ...binding.varFiles,
  ...binding.backendFiles,
  ...Object.values(binding.backendSettings),
];

function variablesOf({ auth, env }: Config, name: string): Variables {
  const written = valueAt(auth, ['identities', name, 'env']);
  const pairs = Array.isArray(written)
    ? written.map((item) => [scalarOf(valueAt(item, ['key']), env), valueAt(item, ['value'])] as const)
    : Object.entries(isMap(written) ? written : {});
  return Object.fromEntries(pairs.flatMap(([key, value]) => (key ? [[key, scalarOf(value, env)]] : [])));
}

function lacksValue(value: Value | undefined, env: Environment): boolean {
  if (isTagged(value)) return scalarOf(value, env) === undefined;
  return typeof value === 'object' && Object.values(value ?? {}).some((item) => lacksValue(item, env));
}

export function bindingOf(config: Config, name: string): Binding {
  const at = (...keys: string[]): Value | undefined => valueAt(config.auth, ['identities', name, 'terraform', ...keys]);
  const declaredTexts = (...keys: string[]): DeclaredText[] =>
    [at(...keys)].flat().flatMap((item) => {
      const text = scalarOf(isMap(item) ? item.file : item, config.env);
      if (text === undefined) return [];
      const optional = isMap(item) && TRUE_PATTERN.test(scalarOf(item.optional, config.env) ?? '');
      return { text, optional, base: folderOf(config, ['auth', 'identities', name, 'terraform', ...keys]) };
    });
  const backend = at('backend_config');
  const settings = Object.keys(isMap(backend) ? backend : {}).flatMap((key) =>
    declaredTexts('backend_config', key).map((declared) => [key, declared]),
  );
  const declaredWorkspaces = [...declaredTexts('workspace'), ...declaredTexts('allowed_workspaces')];
  const workspaces = declaredWorkspaces.map(({ text }) => text.replaceAll('{layer}', '*'));
  return {
    name,
    folders: folderPatterns(config, name),
    workspace: scalarOf(at('workspace'), config.env),
    workspaces,
    workspacesAnywhere: workspaces,
    declaredWorkspaces,
    varFiles: declaredTexts('var_files'),
    backendFiles: isMap(backend) ? [] : declaredTexts('backend_config'),
    backendSettings: Object.fromEntries(settings),
    lacksValue: ['workspace', 'var_files', 'backend_config'].some((key) => lacksValue(at(key), config.env)),
    env: variablesOf(config, name),
  };
}

/** Those of the identities that have a `terraform` block. */
export function bindingsOf(config: Config): Binding[] {
  const entries = entriesOf(config, 'identities');
  return Object.keys(entries)
    .filter((name) => isMap((entries[name] as ValueMap | null)?.terraform))
    .map((name) => bindingOf(config, name));
}

export interface Protection {
  name: string;
  strict: boolean;
}

export function protectionOf(config: Config, name: string): Protection[] {
  const written = fieldOf(config, { section: 'identities', name }, 'protected') ?? '';
  const strict = written.toLowerCase() === 'strict';
  return strict || TRUE_PATTERN.test(written) ? [{ name, strict }] : [];
}

/** Each file is looked at, since the one in an environment's folder may remove the only identity that has a guard. */
export function hasGuards({ sources }: Config): boolean {
  return sources.some(({ root }) => {
    const entries = valueAt(root, ['auth', 'identities']);
    return Object.values(isMap(entries) ? entries : {}).some(
      (entry) => entry === null || (entry as ValueMap).terraform || (entry as ValueMap).protected,
    );
  });
}
