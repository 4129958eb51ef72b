import { join } from 'node:path';
import type { ConsoleLink } from '../../../clouds/cloud.js';
import type { Hop, HopName } from '../../../resolver/chain.js';
import { browserOf } from '../../../resolver/context.js';
import { definitionOf } from '../../../resolver/definition.js';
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
  session: Session,
  hop: Hop,
  { url, secret }: ConsoleLink,
  isolated: boolean,
): Promise<void> {
  const { env } = session;
  const configured = await browserOf(session, hop);
  if (!configured && !hasLocalBrowser(env)) throw new Error('this session has no display');
  const address = secret ? (await startDetachedSelf('redirect', url, env)).line : url;
  const browser = isolated
    ? await openInProfile(address, browserProfileOf(session, hop), env, configured)
    : await openInBrowser(address, env, configured);
  await browser?.started();
}
