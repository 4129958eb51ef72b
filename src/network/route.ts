import { type Agent, Agent as HttpAgent } from 'node:http';
import { Agent as HttpsAgent } from 'node:https';
import { createSecureContext, type SecureContext } from 'node:tls';
import { HttpsProxyAgent } from 'https-proxy-agent';
import type { Environment } from '../system/environment.js';
import type { Log } from '../terminal/log.js';
import { proxyFor } from './proxy.js';
import { namedAuthorities, systemAuthorities } from './trust.js';

export interface Route {
  agent: Agent;
  secureContext: SecureContext;
  /** The proxy's host, without any password. */
  proxy?: string;
}

export interface Router {
  routeTo(url: URL): Promise<Route>;
  /** Trusts the system's authorities from now on. False if the route did already. */
  trustSystem(route: Route): Promise<boolean>;
}

/** Finds the bundle that a cloud's own settings name. */
export type BundleFinder = () => Promise<string | undefined>;

async function createAgent(url: URL, proxy: URL | undefined, secureContext: SecureContext): Promise<Agent> {
  const options = { keepAlive: true, timeout: 4000, secureContext };
  if (!proxy) return url.protocol === 'https:' ? new HttpsAgent(options) : new HttpAgent(options);
  if (!proxy.protocol.startsWith('socks')) return new HttpsProxyAgent(proxy, options);
  const { SocksProxyAgent } = await import('socks-proxy-agent');
  // As in Go, the proxy resolves the names. The library would take a time-out here for one on the whole exchange.
  return new SocksProxyAgent(proxy.href.replace(/^socks5:/, 'socks5h:'), { keepAlive: true });
}

/** Picks the proxy and the trusted authorities for each URL. */
export function createRouter(env: Environment, log: Log, findBundle: BundleFinder): Router {
  const named = namedAuthorities(env, log);
  const first = createSecureContext({ ca: named });
  let secureContext = first;
  const agents = new Map<string, Promise<Agent>>();
  return {
    async routeTo(url) {
      const [proxy, trusted] = [proxyFor(url, env), secureContext];
      const key = `${url.protocol}${proxy?.href ?? ''}`;
      const agent = agents.get(key) ?? createAgent(url, proxy, trusted);
      agents.set(key, agent);
      return { agent: await agent, secureContext: trusted, proxy: proxy?.host };
    },
    async trustSystem(route) {
      const bundle = await findBundle();
      if (secureContext === first) {
        secureContext = createSecureContext({ ca: [...new Set([...named, ...systemAuthorities(env, log, bundle)])] });
        agents.clear();
      }
      return route.secureContext === first;
    },
  };
}
