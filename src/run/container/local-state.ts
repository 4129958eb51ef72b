// A local state is a file, which a container has only if its line mounts it.

import { existsSync } from 'node:fs';
import { posix, resolve } from 'node:path';
import type { Environment } from '../../system/environment.js';
import { configuredBackend } from '../../terraform/files/configured-backend.js';
import { refused } from '../../terraform/guard/protection.js';
import type { Binding } from '../../terraform/ownership/bindings.js';
import { realPathOf } from '../../terraform/ownership/claims.js';
import { backendValues } from '../../terraform/ownership/own-files.js';
import type { ContainerLine } from './line.js';
import { hostPathOf, mountHolding } from './mounts.js';

/** Where Terraform works: the folder on this machine, and its path in the container if that is known. */
export interface Module {
  folder: string;
  inside?: string;
  layer?: string;
}

function statePaths(binding: Binding, { folder, layer }: Module, env: Environment): string[] {
  const given = backendValues(binding, { module: folder, layer, workspace: binding.workspace }, folder, env);
  const { type, settings = {} } = configuredBackend(folder, true, given) ?? {};
  return type === 'local' ? [settings.path, settings.workspace_dir].flatMap((path) => path || []) : [];
}

function faultOf(line: ContainerLine, here: string, there: string): string | undefined {
  if (!mountHolding(line, there)?.lasts) return 'lies in nothing that is mounted, and would be lost with the container';
  const reached = hostPathOf(line, there);
  const isSame = reached && realPathOf(reached) === realPathOf(here);
  return existsSync(here) && !isSame ? `would be another in the container than ${here}` : undefined;
}

export function checkLocalState(line: ContainerLine, binding: Binding, module: Module, env: Environment): void {
  for (const path of statePaths(binding, module, env)) {
    if (!module.inside && !posix.isAbsolute(path)) continue;
    const there = posix.resolve(module.inside ?? '/', path);
    const fault = faultOf(line, resolve(module.folder, path), there);
    if (!fault) continue;
    throw refused({
      message: `the local state ${path} ${fault}`,
      hint: `Mount a folder that holds it, so that it is at ${there} in the container.`,
    });
  }
}
