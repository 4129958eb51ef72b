import type { Environment } from '../system/environment.js';
import type { Log } from '../terminal/log.js';
import type { Http } from './http.js';
import type { BundleFinder } from './route.js';

/** Loads the network code at the first request, which a cached run never makes. */
export function lazyHttp(env: Environment, log: Log, findBundle: BundleFinder): Http {
  let loaded: Promise<Http> | undefined;
  return async (request) => {
    loaded ??= import('./policy.js').then(({ createHttp }) => createHttp(env, log, findBundle));
    return (await loaded)(request);
  };
}
