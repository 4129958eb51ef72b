import { TfauthError } from '../errors.js';
import type { Environment } from '../system/environment.js';

export function isLoopback(hostname: string): boolean {
  return hostname === 'localhost' || hostname === '[::1]' || /^127(?:\.\d+){3}$/.test(hostname);
}

export const exemptions = (env: Environment): string[] =>
  (env.NO_PROXY || env.no_proxy || '').split(/[\s,]+/).filter(Boolean);

/** As Terraform and curl read NO_PROXY: a name also covers its subdomains, which Node's libraries do not allow. */
function isExempt(url: URL, env: Environment): boolean {
  const port = url.port || (url.protocol === 'https:' ? '443' : '80');
  return exemptions(env).some((item) => {
    const [, name, itemPort = port] = /^(?:\*?\.)?(.+?)(?::(\d+))?$/.exec(item.toLowerCase()) ?? [];
    return name === '*' || (name !== undefined && itemPort === port && `.${url.hostname}`.endsWith(`.${name}`));
  });
}

export function proxyFor(url: URL, env: Environment): URL | undefined {
  // A metadata address means something only to the machine itself.
  if (isLoopback(url.hostname) || /^(?:169\.254\.|\[fd00:ec2:)/.test(url.hostname) || isExempt(url, env))
    return undefined;
  const variable = url.protocol === 'https:' ? 'HTTPS_PROXY' : 'HTTP_PROXY';
  const written = env[variable] || env[variable.toLowerCase()];
  if (!written) return undefined;
  const address = written.includes('://') ? written : `http://${written}`;
  if (URL.canParse(address) && /^(?:https?|socks5h?):$/.test(new URL(address).protocol)) return new URL(address);
  throw new TfauthError('config', `${variable} is not an http://, https:// or socks5:// URL`, {
    hint: 'Set it to an address such as http://proxy.example.com:3128.',
  });
}
