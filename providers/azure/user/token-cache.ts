// Keeps MSAL's cache, with its refresh token, in this hop's sealed state.
import { type AuthenticationRecord, useIdentityPlugin } from '@azure/identity';
import * as v from 'valibot';
import type { Context } from '../../../src/plugin.js';

const accountSchema = v.looseObject({
  home_account_id: v.string(),
  environment: v.string(),
  realm: v.string(),
  username: v.string(),
});
const cacheSchema = v.looseObject({
  Account: v.record(v.string(), accountSchema),
  RefreshToken: v.record(v.string(), v.unknown()),
});

interface CacheAccess {
  cacheHasChanged: boolean;
  tokenCache: { serialize(): string; deserialize(text: string): void };
}

export interface TokenCache {
  /** For a credential's `tokenCachePersistenceOptions`. */
  options: { enabled: true; content: unknown };
  /** The account that the library must be told of, or it never looks in its cache. */
  record(clientId: string): AuthenticationRecord | undefined;
  save(): Promise<void>;
}

// The library has one such hook for the whole process, and hands it each credential's options, copied.
useIdentityPlugin((context) => {
  const { cachePluginControl } = context as { cachePluginControl: { setPersistence(factory: unknown): void } };
  cachePluginControl.setPersistence(async ({ content }: { content: { cache?: object } }) => ({
    async beforeCacheAccess({ tokenCache }: CacheAccess) {
      if (content.cache) tokenCache.deserialize(JSON.stringify(content.cache));
    },
    async afterCacheAccess({ cacheHasChanged, tokenCache }: CacheAccess) {
      if (cacheHasChanged) content.cache = JSON.parse(tokenCache.serialize());
    },
  }));
});

/** Empty for a new sign-in, which may be another person's. */
export function openTokenCache({ state }: Context, start: 'stored' | 'empty'): TokenCache {
  const content = { cache: start === 'stored' ? state.read() : undefined };
  const read = (): v.InferOutput<typeof cacheSchema> | undefined =>
    v.is(cacheSchema, content.cache) ? content.cache : undefined;
  return {
    options: { enabled: true, content },
    record(clientId) {
      const [account] = Object.values(read()?.Account ?? {});
      if (!account || Object.keys(read()?.RefreshToken ?? {}).length === 0) return undefined;
      const { home_account_id: homeAccountId, environment: authority, realm: tenantId, username } = account;
      return { homeAccountId, authority, tenantId, username, clientId };
    },
    // Access tokens are the resolver's to cache. The library would hand one back that is due for renewal.
    save: () => state.write({ ...read(), AccessToken: {} }),
  };
}
