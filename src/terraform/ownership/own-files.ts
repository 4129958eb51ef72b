// The files and settings that an identity gives Terraform in one place.
import type { Environment } from '../../system/environment.js';
import { isFile } from '../../system/files.js';
import { under } from '../files/module.js';
import type { Binding } from './bindings.js';
import { expand, expandPath, isOpen, type Place } from './placeholders.js';

export function varFilesOf({ varFiles }: Binding, place: Place, cwd: string, env: Environment): string[] {
  return varFiles.flatMap((declared) => {
    const path = expandPath(declared, place, env);
    return declared.optional && !isOpen(path) && !isFile(under(cwd, path)) ? [] : path;
  });
}

/**
 * A setting that cannot be filled in must not reach a backend, where layers would then share it. It is given as the
 * name of a file, which Terraform reports as missing.
 */
export function backendArguments({ backendFiles, backendSettings }: Binding, place: Place, env: Environment): string[] {
  const settings = Object.entries(backendSettings).map(([key, declared]) => {
    const value = expand(declared, place);
    return isOpen(value) ? `only tfauth exec can fill in the ${key}` : `${key}=${value}`;
  });
  return [...backendFiles.map((declared) => expandPath(declared, place, env)), ...settings].map(
    (value) => `-backend-config=${value}`,
  );
}
