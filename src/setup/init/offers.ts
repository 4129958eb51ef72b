// Signs in with a provider that is not written down yet, and lets the user choose among the accounts that it reaches.
import type { Credentials } from '../../credentials.js';
import { isTfauthError, reportOf } from '../../errors.js';
import { createWalker } from '../../resolver/chain.js';
import { readDiscoveries } from '../../resolver/discovery/cache.js';
import { builtInPlugins } from '../../resolver/registry.js';
import { withCredentials } from '../../resolver/resolve.js';
import type { Session } from '../../resolver/session.js';
import { type Choice, pick } from '../../terminal/prompts.js';
import { alignColumns } from '../../terminal/table.js';
import { oneLine } from '../../text/redact.js';
import { type Draft, suggestNext } from './draft.js';
import { asRead } from './entries.js';

const DONE = Symbol('done');

/** A sign-in is cached by its provider's settings and not its name, so the file that is about to be written will find it. */
export async function sessionWith(base: Session, name: string, provider: object): Promise<Session> {
  const auth = { ...base.written.auth, providers: asRead({ [name]: provider }), identities: {} };
  const written = { ...base.written, auth };
  const plugins = await builtInPlugins();
  return { ...base, written, config: written, plugins, discoveries: readDiscoveries(written, plugins) };
}

/** A failure is only a warning, since the user can still type what would have been listed. */
export function warnOfFailure({ log }: Session, error: unknown): void {
  if (!isTfauthError(error)) throw error;
  log.warn(reportOf(error));
}

export async function listSignedIn<Item>(
  base: Session,
  name: string,
  provider: object,
  list: (credentials: Credentials) => Promise<Item[]>,
): Promise<Item[]> {
  const session = await sessionWith(base, name, provider);
  const hop = createWalker(session.config, session.plugins, session.env).walk({ section: 'providers', name });
  try {
    if (hop) return await withCredentials(session, hop, { interaction: 'asked' }, (issued) => list(issued.credentials));
  } catch (error) {
    warnOfFailure(session, error);
  }
  return [];
}

export function wantsRetry(noun: string, retry: string, type: string): Promise<boolean> {
  return pick(`No ${noun} could be listed. What now?`, [
    { value: true, name: retry },
    { value: false, name: type },
  ]);
}

/** An identity's name out of a cloud's, which may be any text. */
export const slug = (text: string): string =>
  text
    .normalize('NFD')
    .replace(/\p{M}/gu, '')
    .toLowerCase()
    .replace(/[^a-z\d]+/g, '-')
    .replace(/^-|-$/g, '') || 'main';

export function choicesOf<Value>(values: Value[], cellsOf: (value: Value) => string[]): Choice<Value>[] {
  const lines = alignColumns(values.map((value) => cellsOf(value).map(oneLine)));
  return values.map((value, index) => ({ value, name: lines[index] ?? '' }));
}

/** `add` makes an identity of a choice, and gives its name. A choice without a value can be taken again. */
export async function chooseSome<Value>(
  draft: Draft,
  noun: string,
  choices: Choice<Value>[],
  add: (value: Value) => Promise<string>,
): Promise<void> {
  const names: string[] = [];
  const first = draft.lacksDefault ? `Your default ${noun}:` : `Which ${noun}?`;
  for (let left = choices; left.length > 0; ) {
    const chosen: Value | typeof DONE = await (names.length === 0
      ? pick(first, left)
      : pick<Value | typeof DONE>(`Another one, beside ${names.join(', ')}?`, [
          { value: DONE, name: 'No, that is all' },
          ...left,
        ]));
    if (chosen === DONE) break;
    names.push(await add(chosen));
    left = left.filter(({ value }) => value === undefined || value !== chosen);
  }
  suggestNext(draft, 'whoami --verify', names[0] ?? '');
}
