// Terragrunt signs in again by these variables, and so would be somebody else than the run's identity.

import { CLOUDS } from '../../clouds/index.js';
import { configuredVariables, type Hop } from '../../resolver/chain.js';
import type { Environment } from '../../system/environment.js';
import { TERRAGRUNT_SETTINGS } from '../cli/terragrunt-line.js';

const { role, authCommand, webIdentityToken } = TERRAGRUNT_SETTINGS;

/** Those that `env` has and that are to be unset. One in an identity's own `env` is meant, and stays. */
export function terragruntLeftovers(hops: Hop[], env: Environment): string[] {
  const names = [
    ...(hops.some(({ yields }) => CLOUDS[yields]) ? authCommand.variables : []),
    ...(hops.some(({ yields }) => yields === 'aws') ? [...role.variables, ...webIdentityToken.variables] : []),
  ];
  const configured = configuredVariables(hops);
  return names.filter((name) => env[name] && !configured[name]);
}
