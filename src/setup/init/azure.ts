// Lets the user choose among the Azure subscriptions that their sign-in can use.
import * as v from 'valibot';
import { guid, providerSettings } from '../../clouds/azure/settings.js';
import { listSubscriptions, type Subscription } from '../../clouds/azure/subscriptions.js';
import { askSetting, orEmpty } from './answers.js';
import { askToAdd, type Draft, suggestNext } from './draft.js';
import { addProvider } from './entries.js';
import { choicesOf, chooseSome, listSignedIn, slug, wantsRetry } from './offers.js';

const PROVIDER = 'entra';

const isLive = (state: string): boolean => state !== 'Disabled' && state !== 'Deleted';

export const askTenant = (initial?: string): Promise<string> =>
  askSetting('Tenant id or domain', providerSettings.tenant_id, { initial });

async function addSubscription(draft: Draft, entra: object, chosen?: Subscription): Promise<string> {
  const subscription_id = chosen?.id ?? (await askSetting('Subscription id (Enter for none)', orEmpty(guid)));
  return askToAdd(draft, chosen ? slug(chosen.name) : 'dev', {
    kind: 'azure/subscription',
    via: { provider: addProvider(draft.session.config, draft, PROVIDER, entra) },
    principal: subscription_id ? { subscription_id } : undefined,
  });
}

/** `next` is the tfauth command that the identity needs first. */
export async function typeSubscription(draft: Draft, entra: object, next = 'login'): Promise<void> {
  suggestNext(draft, next, await addSubscription(draft, entra));
}

/** False if there was none to choose. */
async function chooseSubscriptions(draft: Draft, entra: object): Promise<boolean> {
  const { session } = draft;
  const listed = await listSignedIn(session, PROVIDER, entra, async (credentials) =>
    credentials.type === 'azure' ? listSubscriptions(credentials, session, isLive) : [],
  );
  const usable = listed.filter(({ id }) => v.is(guid, id)).sort((left, right) => left.name.localeCompare(right.name));
  if (usable.length === 0) return false;
  const choices = [
    ...choicesOf(usable, ({ name, id }) => [name, id]),
    { value: undefined, name: 'One that is not listed, or none' },
  ];
  await chooseSome(draft, 'subscription', choices, (chosen) => addSubscription(draft, entra, chosen));
  return true;
}

const retries = (retry: string): Promise<boolean> => wantsRetry('subscription', retry, 'Type a subscription id');

export async function askForAzureUser(draft: Draft): Promise<void> {
  let entra: { kind: string; tenant_id: string } | undefined;
  do {
    entra = { kind: 'azure/interactive', tenant_id: await askTenant(entra?.tenant_id) };
    if (await chooseSubscriptions(draft, entra)) return;
  } while (await retries('Try again, or another tenant'));
  await typeSubscription(draft, entra);
}

export async function askForAzureCli(draft: Draft): Promise<void> {
  const entra = { kind: 'azure/cli' };
  do {
    if (await chooseSubscriptions(draft, entra)) return;
  } while (await retries('Try again, after "az login" in another terminal'));
  await typeSubscription(draft, entra);
}
