// The signs that a folder is OpenTofu's.
import { readdirSync } from 'node:fs';
import { join, relative } from 'node:path';
import { isFolder } from '../../system/files.js';
import { declarationsOf, localSourceOf } from './declarations.js';
import { moduleFiles, readIfSound, under } from './module.js';

const REGISTRY = 'registry.opentofu.org';
const TOFU_EXTENSION = /\.tofu(?=(?:\.json)?$)/;

/** The module, and those that it calls by a relative path. */
function localModules(module: string): string[] {
  const found = new Set([module]);
  for (const folder of found) {
    for (const call of Object.values(declarationsOf(folder, true).module))
      found.add(localSourceOf(folder, call) ?? folder);
  }
  return [...found];
}

/** A file that Terraform would not see. A child module may serve both programs, with a .tf beside each .tofu. */
export function findTofuFile(module: string): string | undefined {
  const files = localModules(module).flatMap((folder) => {
    const twins = folder === module ? [] : moduleFiles(folder, false);
    return moduleFiles(folder, true)
      .filter((name) => TOFU_EXTENSION.test(name) && !twins.includes(name.replace(TOFU_EXTENSION, '.tf')))
      .map((name) => relative(module, join(folder, name)));
  });
  return files[0];
}

const holdsFromRegistry = (data: string): boolean =>
  isFolder(join(data, 'providers', REGISTRY)) ||
  Boolean(readIfSound(join(data, 'modules', 'modules.json'), (text) => text.includes(`"${REGISTRY}/`)));

/** The lock file decides where there is one, since a data folder keeps what an earlier program left in it. */
export function wasInitializedByTofu(module: string, dataFolder: string): boolean {
  const lock = readIfSound(join(module, '.terraform.lock.hcl'), (text) => text);
  if (lock !== undefined) return lock.includes('"tofu init"') || lock.includes(`provider "${REGISTRY}/`);
  const shared = under(module, dataFolder);
  const parent = join(shared, 'tfauth');
  const ofIdentities = isFolder(parent) ? readdirSync(parent).map((name) => join(parent, name)) : [];
  return [shared, ...ofIdentities].some(holdsFromRegistry);
}
