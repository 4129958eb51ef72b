import { stateText } from '../listing/formats.js';
import { itemsOf } from '../listing/items.js';
import type { Session } from '../resolver/session.js';
import { openSession } from '../resolver/session.js';
import { readHistory } from '../run/history.js';
import { pick } from '../terminal/prompts.js';
import { alignColumns } from '../terminal/table.js';

/** Shows each identity with its account and state, the most recently used first. It asks for no password. */
export async function pickIdentity(session: Session, names: string[]): Promise<string> {
  const passive = {
    ...(await openSession(session.written, session.plugins, { mayPrompt: false, logLevel: 'Error' })),
    config: session.config,
  };
  const lastUse = new Map(
    readHistory(session.env).flatMap(({ identity, time }) => identity.split(', ').map((name) => [name, time] as const)),
  );
  const ordered = names.toSorted((left, right) => (lastUse.get(right) ?? 0) - (lastUse.get(left) ?? 0));
  const items = await itemsOf(
    passive,
    ordered.map((name) => ({ section: 'identities', name })),
  );
  const lines = alignColumns(
    items.map((item) => [
      item.alias ? `${item.name} (${item.alias})` : item.name,
      item.account ?? '',
      stateText(item),
      item.protected ? 'protected' : '',
    ]),
  );
  return pick(
    'Identity (Esc to leave):',
    items.map(({ name, kind }, index) => ({ value: name, name: lines[index] ?? name, description: kind ?? undefined })),
  );
}
