import type { Config } from '../config/load.js';
import { hasStacks } from '../config/whole-files.js';
import { TfauthError } from '../errors.js';
import { type Stacks, withSummaries } from './find.js';
import { openProject } from './project.js';

/** For a command that only reads the manifests. */
export async function openStacks(config: Config): Promise<Stacks> {
  if (hasStacks(config)) return withSummaries(openProject(config));
  throw new TfauthError('config', 'this project has no stacks', {
    hint: 'Add stacks.included_paths to its configuration. For its folders, run: tfauth list layers',
  });
}
