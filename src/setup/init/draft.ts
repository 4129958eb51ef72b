// What the answers amount to so far.
import type { Session } from '../../resolver/session.js';
import { posixWord } from '../../text/quote.js';
import { askName } from './answers.js';
import { type Entries, freeName, isTaken } from './entries.js';

export interface Draft extends Entries {
  /** Its configuration has the entries that exist already. */
  readonly session: Session;
  /** True until an identity has become the default, and never where the configuration has identities of its own. */
  lacksDefault: boolean;
  /** The identities that a new provider offers without their being written down. */
  discovered: string[];
  /** The commands that make the first run possible. */
  next: string[];
}

export function addIdentity(draft: Draft, name: string, identity: object): void {
  draft.identities[name] = draft.lacksDefault ? { ...identity, default: true } : identity;
  draft.lacksDefault = false;
}

/** Asks for its name, and returns that. */
export async function askToAdd(draft: Draft, suggested: string, identity: object): Promise<string> {
  const { config } = draft.session;
  const name = await askName(freeName(config, draft, 'identities', suggested), (typed) =>
    isTaken(config, draft, 'identities', typed),
  );
  addIdentity(draft, name, identity);
  return name;
}

export function suggestNext(draft: Draft, command: string, name: string): void {
  const isDefault = 'default' in (draft.identities[name] ?? {});
  draft.next.push(`tfauth ${command}${isDefault ? '' : ` -i ${posixWord(name)}`}`);
}
