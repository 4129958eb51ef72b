import { type Account, connectPortal } from '../../../src/clouds/aws/portal.js';
import type { AwsSsoToken, Context, Discovered } from '../../../src/plugin.js';
import { inTurns } from '../../../src/plugin.js';

const CONCURRENCY = 8;

/** Two accounts may share a name, and neither may then answer to it. */
function labelsOf(accounts: Account[]): string[] {
  const names = accounts.map(({ accountId, accountName }) => accountName.replace(/\p{Cc}/gu, '').trim() || accountId);
  const counts = new Map<string, number>();
  for (const name of names) counts.set(name, (counts.get(name) ?? 0) + 1);
  return names.map((name, index) => (counts.get(name) === 1 ? name : `${name}-${accounts[index]?.accountId}`));
}

export async function discoverPermissionSets(token: AwsSsoToken, context: Context): Promise<Discovered> {
  const portal = connectPortal(token, context);
  const accounts = await portal.listAccounts();
  const labels = labelsOf(accounts);
  const found: [string, Discovered[string]][] = [];
  let done = 0;

  const workers = inTurns([...accounts.entries()], CONCURRENCY, async ([index, { accountId: id }]) => {
    for (const name of await portal.listRoles(id)) {
      found.push([`${labels[index]}/${name}`, { kind: 'aws/permission-set', principal: { name, account: { id } } }]);
    }
    done++;
  });
  await context.person.watch('Listing accounts', () => [done, accounts.length], workers);
  return Object.fromEntries(found.sort(([left], [right]) => (left < right ? -1 : 1)));
}
