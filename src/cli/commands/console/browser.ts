import { join } from 'node:path';
import type { ConsoleLink } from '../../../clouds/cloud.js';
import { definitionOf, type HopName } from '../../../resolver/chain.js';
import type { Session } from '../../../resolver/session.js';
import { startDetachedSelf } from '../../../system/detached.js';
import { digest } from '../../../system/digest.js';
import { dataFolder } from '../../../system/paths.js';
import { hasLocalBrowser, openInBrowser, openInProfile } from '../../../terminal/browser.js';

export function browserProfileOf({ config, env }: Session, hop: HopName): string {
  return join(dataFolder(env), 'browser', digest(definitionOf(config, hop)).slice(0, 16));
}

/** Rejects when no browser can be started. */
export async function openConsole(
  { url, secret }: ConsoleLink,
  profile: string | undefined,
  { env }: Session,
): Promise<void> {
  if (!hasLocalBrowser(env)) throw new Error('this session has no display');
  const address = secret ? (await startDetachedSelf('redirect', url, env)).line : url;
  await (profile ? openInProfile(address, profile, env) : openInBrowser(address, env));
}
