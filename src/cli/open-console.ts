import { spawn } from 'node:child_process';
import { join, parse } from 'node:path';
import type { ConsoleLink } from '../clouds/cloud.js';
import { definitionOf, type HopName } from '../resolver/chain.js';
import type { Session } from '../resolver/session.js';
import { digest } from '../system/digest.js';
import { dataFolder } from '../system/paths.js';
import { hasLocalBrowser, openInBrowser, openInProfile } from '../terminal/browser.js';

export function browserProfileOf({ config, env }: Session, hop: HopName): string {
  return join(dataFolder(env), 'browser', digest(definitionOf(config, hop)).slice(0, 16));
}

/** The helper outlives this process, so that nothing waits for the browser. */
function oneTimeAddress(url: string): Promise<string> {
  const helper = spawn(process.execPath, [join(import.meta.dirname, 'redirect.cjs')], {
    cwd: parse(process.execPath).root,
    env: {},
    detached: true,
    stdio: ['pipe', 'pipe', 'ignore'],
    windowsHide: true,
  });
  return new Promise((resolve, reject) => {
    helper.on('error', reject).on('exit', () => reject(new Error('cannot listen on 127.0.0.1')));
    helper.stdin.on('error', reject).end(url);
    helper.stdout.once('data', (line) => resolve(String(line).trim()));
  });
}

/** Rejects when no browser can be started. */
export async function openConsole(
  { url, secret }: ConsoleLink,
  profile: string | undefined,
  { env }: Session,
): Promise<void> {
  if (!hasLocalBrowser(env)) throw new Error('this session has no display');
  const address = secret ? await oneTimeAddress(url) : url;
  await (profile ? openInProfile(address, profile, env) : openInBrowser(address, env));
}
