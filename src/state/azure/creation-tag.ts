// Without the data role, nobody can look whether a container is in use. A new account therefore says by a tag that
// its container still waits for that role, until `create` has finished.

import { checkReply } from '../../network/reply.js';
import { type Safeguard, switchSafeguard, type Tags } from '../safeguard.js';
import { type AzureBackend, storageAccountSchema } from './account.js';

const TAG = 'tfauthCreating';
const VERSION = '1';
/** After this long, somebody else may have been given the role by hand, and have put a state there. */
const FRESH_MS = 3600_000;

export const REMOVE_CREATION_TAG = `remove the tag ${TAG}, which marks the account as unfinished`;

export function creationTag({ container, caller }: Pick<AzureBackend, 'container' | 'caller'>): Tags {
  return { [TAG]: [VERSION, container, caller.credentials.subject, new Date().toISOString()].join(' ') };
}

/** Undefined unless the creation of this container is unfinished. `isOwn` if this principal has only just begun it. */
export function unfinishedCreation({ account, container, caller }: AzureBackend): { isOwn: boolean } | undefined {
  const [version, name, subject, since = ''] = account.tags[TAG]?.split(' ') ?? [];
  if (version !== VERSION || name !== container) return undefined;
  return { isOwn: subject === caller.credentials.subject && Date.now() - Date.parse(since) < FRESH_MS };
}

export function creationSafeguard(backend: AzureBackend): Safeguard[] {
  const { storage, account } = backend;
  const unfinished = unfinishedCreation(backend);
  if (!unfinished) return [];
  async function apply(): Promise<void> {
    const now = checkReply(storageAccountSchema, await storage.manage({ method: 'GET', path: account.id }), 'Azure');
    const { [TAG]: _removed, ...tags } = now.tags;
    await storage.manage({ method: 'PATCH', path: account.id, body: { tags } });
  }
  const fix = { action: REMOVE_CREATION_TAG, apply };
  return [{ ...switchSafeguard('creation', false, fix, 'unfinished'), essential: unfinished.isOwn }];
}
