import { type Agent, Agent as HttpAgent } from 'node:http';
import { Agent as HttpsAgent } from 'node:https';
import { createSecureContext, rootCertificates, type SecureContext } from 'node:tls';
import { HttpsProxyAgent } from 'https-proxy-agent';
import { messageOf } from '../errors.js';
import type { Environment } from '../system/environment.js';
import { readUserText } from '../system/files.js';
import type { Log } from '../terminal/log.js';
import { proxyFor } from './proxy.js';

export const CA_VARIABLES = ['NODE_EXTRA_CA_CERTS', 'AWS_CA_BUNDLE', 'SSL_CERT_FILE'];

export interface Route {
  agent: Agent;
  secureContext: SecureContext;
  /** The proxy's host, without any password. */
  proxy?: string;
}

function trustedCertificates(env: Environment, log: Log): string[] {
  const paths = new Map(CA_VARIABLES.map((name) => [env[name], name]));
  const extra = [...paths].flatMap(([path, name]) => {
    try {
      return path ? [readUserText(path)] : [];
    } catch (error) {
      log.warn(`${name} is ignored: ${messageOf(error)}`);
      return [];
    }
  });
  return [...rootCertificates, ...extra];
}

/** Picks the proxy and the trusted authorities for each URL. */
export function createRouter(env: Environment, log: Log): (url: URL) => Route {
  const secureContext = createSecureContext({ ca: trustedCertificates(env, log) });
  const agents = new Map<string, Agent>();
  return (url) => {
    const proxy = proxyFor(url, env);
    const key = `${url.protocol}${proxy?.href ?? ''}`;
    let agent = agents.get(key);
    if (!agent) {
      const options = { keepAlive: true, timeout: 4000, secureContext };
      if (proxy) agent = new HttpsProxyAgent(proxy, options);
      else agent = url.protocol === 'https:' ? new HttpsAgent(options) : new HttpAgent(options);
      agents.set(key, agent);
    }
    return { agent, secureContext, proxy: proxy?.host };
  };
}
