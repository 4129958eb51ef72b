// Guesses a project's Terraform environments from its files, for `init` to offer.

import { join, posix } from 'node:path';
import { listFolder } from '../../config/find-files.js';
import { isFolder } from '../../system/files.js';
import { moduleFiles, selectedWorkspace } from '../../terraform/files/module.js';

const VARIABLE_FOLDERS = ['.', 'env', 'envs', 'environments', 'vars', 'variables', 'tfvars'];
const ENVIRONMENT_FOLDERS = ['env', 'envs', 'environments', 'live'];
const USUAL_NAME = /^(?:dev(?:elopment)?|test|qa|uat|stag(?:e|ing)|sandbox|prod(?:uction)?)$/;
/** Braces and wildcards would mean something in the configuration. */
const PLAIN_NAME = /^\w[\w.-]*$/;

/** An identity's `terraform` block. */
export interface GuessedBinding {
  folders?: string[];
  workspace?: string;
  var_files?: string[];
  backend_config?: string[];
}

export function guessEnvironments(root: string): Map<string, GuessedBinding> {
  const found = new Map<string, GuessedBinding>();
  const add = (name: string, binding: GuessedBinding): unknown => found.set(name, { ...binding, ...found.get(name) });
  const namesIn = (...path: string[]): string[] =>
    isFolder(join(root, ...path)) ? listFolder(join(root, ...path)).filter((name) => PLAIN_NAME.test(name)) : [];
  const isModule = (...path: string[]): boolean => moduleFiles(join(root, ...path), true).length > 0;

  for (const parent of [...ENVIRONMENT_FOLDERS, '.']) {
    for (const name of namesIn(parent).filter((each) => parent !== '.' || USUAL_NAME.test(each))) {
      if (isModule(parent, name) || namesIn(parent, name).some((layer) => isModule(parent, name, layer)))
        add(name, { folders: [posix.join(parent, name, '**')] });
    }
  }
  // Numbered layers each keep their own files.
  const layer = isModule('.') ? undefined : namesIn('.').find((name) => /^\d/.test(name) && isModule(name));
  for (const folder of VARIABLE_FOLDERS) {
    for (const start of ['.', ...(layer ? [layer] : [])]) {
      for (const file of namesIn(start, folder)) {
        const [, name, kind] = /^(.+?)\.(tfvars|tfbackend)(?:\.json)?$/.exec(file) ?? [];
        if (!name || /^terraform$|\.auto$|example|sample|secret|common|global|shared/.test(name)) continue;
        const path = [posix.join(start === '.' ? '.' : '{module}', folder, file)];
        add(
          name.replace(/\.(?:s3|gcs|azurerm)$/, ''),
          kind === 'tfvars' ? { var_files: path } : { backend_config: path },
        );
      }
    }
  }
  const workspaces = [...namesIn('terraform.tfstate.d'), selectedWorkspace(join(root, '.terraform'))];
  for (const name of workspaces.filter((each) => each !== 'default' && PLAIN_NAME.test(each)))
    add(name, { workspace: name });
  return found;
}
