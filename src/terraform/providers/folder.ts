// The blocks of a folder before any call of Terraform is known, with the values that its variables have by themselves.
import type { Environment } from '../../system/environment.js';
import { standingValues } from '../files/early-variables.js';
import { declaredBackend } from '../files/module.js';
import { type Block, blockOfBackend, has, readProviders } from './blocks.js';
import { blocksFor, ownSignInOf } from './own-sign-in.js';

export function blocksInFolder(module: string, env: Environment): Block[] {
  const backend = declaredBackend(module, true);
  const providers = readProviders({
    module,
    tofu: true,
    valuesFor: (declarations) => standingValues(module, declarations, env),
  });
  return [...providers, ...(backend ? [blockOfBackend(backend)] : [])];
}

export function choosesCredentials(module: string, env: Environment): boolean {
  const blocks = blocksInFolder(module, env);
  return (['aws', 'gcp'] as const).some((cloud) =>
    blocksFor(cloud, blocks).some(
      (block) => ownSignInOf(cloud, block).length > 0 || has(block, 'profile') || has(block, 'scopes'),
    ),
  );
}
