// The subscriptions that an identity can use, which `az --subscription` looks for in its profile and nowhere else.
import { join } from 'node:path';
import * as v from 'valibot';
import type { AzureCredentials } from '../../credentials.js';
import { summaryOf } from '../../errors.js';
import { checkReply } from '../../network/reply.js';
import { readChecked, writeChecked } from '../../system/checked-file.js';
import { digest } from '../../system/digest.js';
import { dataFolder } from '../../system/paths.js';
import type { NetworkContext } from '../cloud.js';

const MOST_PAGES = 20;

export interface Subscription {
  id: string;
  name: string;
}

interface SubscriptionFile {
  version: 1;
  /** That of the token they were listed with, so that a cached run makes no call. */
  expiresAt: number | undefined;
  subscriptions: Subscription[];
}

/** `keeps` is given each one's state, such as Enabled or Disabled. */
export async function listSubscriptions(
  credentials: AzureCredentials,
  context: NetworkContext,
  keeps: (state: string) => boolean = () => true,
): Promise<Subscription[]> {
  const { callResourceManager } = await import('./resource-manager.js');
  const item = v.object({ subscriptionId: v.string(), displayName: v.string(), state: v.nullish(v.string(), '') });
  const page = v.object({ value: v.array(item), nextLink: v.nullish(v.pipe(v.string(), v.url())) });
  const found: Subscription[] = [];
  let query: string | undefined = '?api-version=2022-12-01';
  for (let count = 0; query && count < MOST_PAGES; count++) {
    const reply: v.InferOutput<typeof page> = checkReply(
      page,
      await callResourceManager('GET', `/subscriptions${query}`, credentials, context),
      'Azure',
    );
    const kept = reply.value.filter(({ state }) => keeps(state));
    found.push(...kept.map(({ subscriptionId, displayName }) => ({ id: subscriptionId, name: displayName })));
    query = reply.nextLink ? new URL(reply.nextLink).search : undefined;
  }
  return found;
}

/** A failure is no reason to stop a run, which then has the last list, or none. */
export async function usableSubscriptions(
  credentials: AzureCredentials,
  context: NetworkContext,
): Promise<Subscription[]> {
  const { tenantId, subject, principal, expiresAt } = credentials;
  const path = join(dataFolder(context.env), 'subscriptions', digest(tenantId, subject ?? principal));
  const known = readChecked<SubscriptionFile>(path, 1);
  if (known && known.expiresAt === expiresAt) return known.subscriptions;
  const note = (error: unknown): undefined =>
    void context.log.debug(`the subscriptions are not listed for az: ${summaryOf(error)}`);
  const once: NetworkContext = { ...context, http: (request) => context.http({ ...request, once: true }) };
  const subscriptions = (await listSubscriptions(credentials, once).catch(note)) ?? known?.subscriptions ?? [];
  await writeChecked<SubscriptionFile>(path, { version: 1, expiresAt, subscriptions }).catch(note);
  return subscriptions;
}
