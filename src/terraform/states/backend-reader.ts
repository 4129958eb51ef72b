// Reads a backend's settings on the way to its address, and notes each that cannot be known.
import type { Environment } from '../../system/environment.js';
import type { BackendBlock } from '../files/module.js';

/** All that an address depends on. */
export interface StateQuery {
  identity: string;
  backend: BackendBlock;
  /** Undefined where the identity has yet to select one. */
  workspace: string | undefined;
  env: Environment;
  /** The file that `-state` names, which only the local backend obeys. */
  stateFile?: string;
  /** Follows the links in a path that starts at the module. */
  realPath(path: string): string;
}

export interface BackendReader extends Omit<StateQuery, 'workspace'> {
  /** A setting, or else the first of these variables that is set. */
  optional(key: string, ...variables: string[]): string | undefined;
  required(key: string, ...variables: string[]): string;
  workspace(): string;
  /** For a backend in which `default` means that none has been selected. */
  namedWorkspace(): string;
  /** The required settings that nothing gives, and any other reasons why what was read is not known. */
  gaps: { missing: string[]; reasons: string[] };
}

export function readerOf(query: StateQuery): BackendReader {
  const { backend, env, workspace } = query;
  const { type, settings, expressions } = backend;
  const missing: string[] = [];
  const reasons: string[] = [];

  function optional(key: string, ...variables: string[]): string | undefined {
    if (expressions.some((each) => `${key}.`.startsWith(`${each}.`)))
      reasons.push(`the ${type} backend's ${key} is an expression that tfauth cannot evaluate`);
    return settings[key] || (variables.map((name) => env[name]).find(Boolean) ?? settings[key]);
  }

  function required(key: string, ...variables: string[]): string {
    const value = optional(key, ...variables);
    if (!value) missing.push(key);
    return value ?? '';
  }

  function workspaceUnless(none: string | undefined): string {
    if (workspace === undefined || workspace === none) reasons.push('no workspace has been selected');
    return workspace ?? '';
  }

  return {
    ...query,
    optional,
    required,
    workspace: () => workspaceUnless(undefined),
    namedWorkspace: () => workspaceUnless('default'),
    gaps: { missing, reasons },
  };
}
