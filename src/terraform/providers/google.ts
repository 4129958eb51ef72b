// A Google client is given the identity's own token, whatever scopes it asks for.
import { type Block, has } from './blocks.js';
import { blocksFor, ownSignInOf } from './own-sign-in.js';

function asksForOtherScopes(block: Block, granted: string[]): boolean {
  // The scopes of an account that the provider impersonates are its own to choose.
  if (!has(block, 'scopes') || has(block, 'impersonate_service_account') || ownSignInOf('gcp', block).length > 0)
    return false;
  const asked = block.settings.get('scopes')?.split(',') ?? [];
  return asked.toSorted().join() !== granted.toSorted().join();
}

export function ignoredScopeWarnings(blocks: Block[], identity: string, granted: string[]): string[] {
  return blocksFor('gcp', blocks)
    .filter((block) => asksForOtherScopes(block, granted))
    .map(
      ({ label }) =>
        `the scopes of ${label} are ignored, as it gets the token of ${identity}\n  Set the same scopes on that identity, or on its provider.`,
    );
}
