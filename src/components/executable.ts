// Which program runs in a folder.

import type { Scope } from '../batch/scope.js';
import { topSetting } from '../config/whole-files.js';
import { configuredVariables, type Hop } from '../resolver/chain.js';
import { environmentWith } from '../system/environment.js';
import { resolvePath } from '../system/paths.js';
import { findProgram } from '../system/programs.js';
import { findTofuFile, wasInitializedByTofu } from '../terraform/files/tofu-files.js';
import type { StackComponent } from '../terraform/ownership/component.js';
import type { ComponentProgram } from './programs.js';

export interface Executable {
  /** A name on PATH, or a path. */
  name: string;
  /** What to do if it is not installed. */
  hint?: string;
}

type Place = Pick<Scope, 'session' | 'variables'> & { component?: Pick<StackComponent, 'command' | 'folder'> };

export async function chooseExecutable(
  program: ComponentProgram['name'],
  { session, variables, component }: Place,
  hops: Hop[],
): Promise<Executable> {
  const { config } = session;
  const own = component?.command && { value: component.command, folder: component.folder };
  const named = own || (await topSetting(config, ['components', program, 'command']));
  if (named)
    return { name: /[/\\]/.test(named.value) ? resolvePath(named.value, named.folder, session.env) : named.value };
  if (program !== 'terraform') return { name: program };

  const file = findTofuFile(config.cwd);
  if (file) return { name: 'tofu', hint: `Install OpenTofu: no other program reads ${file}.` };
  const env = environmentWith(session.env, variables, configuredVariables(hops));
  if (wasInitializedByTofu(config.cwd, env.TF_DATA_DIR || '.terraform')) {
    return { name: 'tofu', hint: 'OpenTofu initialised this folder. Install it, or set components.terraform.command.' };
  }
  return { name: ['terraform', 'tofu'].find((name) => findProgram(name, env)) ?? 'terraform' };
}
