import { unexpectedReply } from './reply.js';

const MAX_PAGES = 10_000;

/** `page` gives its items, and the token of the next page if there is one. */
export async function allPages<Item>(
  service: string,
  page: (token?: string) => Promise<[Item[], string | null | undefined]>,
): Promise<Item[]> {
  const all: Item[] = [];
  let token: string | undefined;
  for (let count = 0; count < MAX_PAGES; count++) {
    const [items, next] = await page(token);
    for (const item of items) all.push(item);
    if (!next) return all;
    if (next === token) break;
    token = next;
  }
  throw unexpectedReply(service, 'its pages never end');
}
