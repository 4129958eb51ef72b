// In a fresh data folder, `init` takes any state in terraform.tfstate.d for one that has to be migrated, and asks. With
// the local backend those states are where they belong already, and each identity's own data folder would ask again.
import { join } from 'node:path';
import { isFile, isFolder } from '../../system/files.js';
import type { ConfiguredBackend } from '../files/configured-backend.js';
import { under } from '../files/module.js';
import { comparablePath } from '../ownership/claims.js';

/**
 * Whether there are such states, and a migration would move none. Terraform erases those whose path is spelled anew.
 * `mayAppear` is for a folder in which another run may make the first one before this `init` looks.
 */
export function areInPlace(module: string, backend: ConfiguredBackend | undefined, mayAppear = false): boolean {
  if (backend?.type !== 'local' || backend.expressions.length > 0 || backend.settings.workspace_dir) return false;
  const usual = join(module, 'terraform.tfstate');
  const keepsDefault =
    !isFile(usual) || comparablePath(under(module, backend.settings.path || usual)) === comparablePath(usual);
  return keepsDefault && (mayAppear || isFolder(join(module, 'terraform.tfstate.d')));
}
