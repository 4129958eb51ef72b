// Who runs the components of a project with stacks.

import { TfauthError } from '../errors.js';
import type { Environment } from '../system/environment.js';
import { findProgram } from '../system/programs.js';
import type { Config } from './load.js';
import { topSetting } from './whole-files.js';

/** Unless somebody says otherwise, Atmos does wherever it is installed. */
export async function isLeftToAtmos(config: Config, env: Environment = config.env): Promise<boolean> {
  const engine = (await topSetting(config, ['stacks', 'engine']))?.value;
  if (engine === undefined) return Boolean(findProgram('atmos', env));
  if (engine === 'atmos' || engine === 'tfauth') return engine === 'atmos';
  throw new TfauthError('config', 'stacks.engine, or TFAUTH_STACKS_ENGINE, names no engine', {
    hint: 'Use tfauth or atmos.',
  });
}
