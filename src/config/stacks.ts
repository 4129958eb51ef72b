// What the configuration says about who runs stacks: which program, and which identities.

import { TfauthError } from '../errors.js';
import type { Environment } from '../system/environment.js';
import { findProgram } from '../system/programs.js';
import { matchesWildcard } from '../text/pattern.js';
import { entriesOf, namesOf } from './entries.js';
import { scalarOf } from './env-tag.js';
import type { Config } from './load.js';
import { valueAt } from './value.js';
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

/** The identities whose `terraform.stacks` match it. */
export function ownersOfStack(config: Config, stack: string): string[] {
  const patternsOf = (name: string): string[] =>
    [valueAt(entriesOf(config, 'identities'), [name, 'terraform', 'stacks'])]
      .flat()
      .flatMap((item) => scalarOf(item, config.env) ?? []);
  return namesOf(config, 'identities').filter((name) => patternsOf(name).some((each) => matchesWildcard(each, stack)));
}
