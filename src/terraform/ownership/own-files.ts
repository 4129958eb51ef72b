// The files and settings that an identity gives Terraform in one place.
import type { Environment } from '../../system/environment.js';
import { isFile } from '../../system/files.js';
import { under } from '../files/module.js';
import type { Binding, DeclaredText } from './bindings.js';
import { expand, expandPath, isOpen, type Place } from './placeholders.js';

/** Leaves out the optional files that are missing. A relative path starts at `cwd`. */
export function pathsOf(files: DeclaredText[], place: Place, cwd: string, env: Environment): string[] {
  return files.flatMap((declared) => {
    const path = expandPath(declared, place, env);
    return declared.optional && !isOpen(path) && !isFile(under(cwd, path)) ? [] : path;
  });
}

/**
 * The values of `-backend-config`. A setting that cannot be filled in must not reach a backend, where layers would then
 * share it. It is given as the name of a file, which Terraform reports as missing.
 */
export function backendValues(binding: Binding, place: Place, cwd: string, env: Environment): string[] {
  const settings = Object.entries(binding.backendSettings).map(([key, declared]) => {
    const value = expand(declared, place);
    return isOpen(value) ? `only tfauth exec can fill in the ${key}` : `${key}=${value}`;
  });
  return [...pathsOf(binding.backendFiles, place, cwd, env), ...settings];
}

export const backendArguments = (binding: Binding, place: Place, cwd: string, env: Environment): string[] =>
  backendValues(binding, place, cwd, env).map((value) => `-backend-config=${value}`);
