// The backend that an `init` would set up: the module's block, then the identity's settings, then the call's.

import { parseHcl, textsOf } from './hcl.js';
import type { BackendBlock, Settings } from './module.js';
import { backendBlock, backendInValues, declaredBackend, readBackendFile, under, unparsedFiles } from './module.js';

export interface ConfiguredBackend extends BackendBlock {
  /** The files that have a say in it and cannot be read, so that it may be wrong. */
  unreadable(): string[];
}

/** `-backend-config` takes a nested setting as HCL, as in `assume_role={role_arn="…"}`. */
function givenSetting(key: string, value: string): BackendBlock {
  try {
    if (/^\s*\{/.test(value))
      return backendInValues('', { [key]: parseHcl(`value = ${value}`).attributes.value ?? null });
  } catch {
    return { type: '', settings: {}, expressions: [key] };
  }
  return backendBlock('', { [key]: value });
}

/** The items of a setting that is a list. A flag or a variable gives one as HCL. Undefined if that cannot be read. */
export function itemsOf(setting = ''): string[] | undefined {
  if (!/^\s*\[/.test(setting)) return setting.split(',').filter(Boolean);
  try {
    return textsOf(parseHcl(`value = ${setting}`).attributes.value);
  } catch {
    return undefined;
  }
}

/** A later source replaces a nested setting whole. */
function overlay(base: BackendBlock, { settings, expressions }: BackendBlock): BackendBlock {
  const topOf = (key: string): string => key.split('.')[0] ?? '';
  const replaced = new Set([...Object.keys(settings), ...expressions].map(topOf));
  const kept = Object.entries(base.settings).filter(([key]) => !replaced.has(topOf(key)));
  return {
    type: base.type,
    settings: { ...Object.fromEntries(kept), ...settings },
    expressions: [...base.expressions.filter((key) => !replaced.has(topOf(key))), ...expressions],
  };
}

function withEvaluated({ type, settings, expressions }: BackendBlock, evaluated: Settings): BackendBlock {
  const open = new Set(expressions);
  const known = Object.entries(evaluated).filter(([key]) => open.has(key) || key in settings);
  return {
    type,
    settings: { ...settings, ...Object.fromEntries(known) },
    expressions: expressions.filter((key) => !(key in evaluated)),
  };
}

/**
 * `given` are the values of `-backend-config`, in order. To Terraform, one without `=` is a file. `evaluated` are the
 * values of the block's expressions, as far as they are known. `unread` are the given files that cannot be read.
 */
export function completeBackend(
  block: BackendBlock,
  module: string,
  given: string[],
  evaluated: Settings = {},
): { backend: BackendBlock; unread: string[] } {
  const unread: string[] = [];
  const layers = given.filter(Boolean).flatMap((value) => {
    const [key = '', setting] = value.split(/=(.*)/s);
    const read = setting === undefined ? readBackendFile(under(module, value)) : givenSetting(key.trim(), setting);
    if (!read) unread.push(value);
    return read ?? [];
  });
  return { backend: layers.reduce(overlay, withEvaluated(block, evaluated)), unread };
}

export function configuredBackend(
  module: string,
  tofu: boolean,
  given: string[],
  evaluated?: Settings,
): ConfiguredBackend | undefined {
  const block = declaredBackend(module, tofu);
  if (!block) return undefined;
  const { backend, unread } = completeBackend(block, module, given, evaluated);
  return { ...backend, unreadable: () => [...unparsedFiles(module, tofu), ...unread] };
}
