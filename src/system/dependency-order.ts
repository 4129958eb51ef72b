// Orders things so that each comes after those that it waits for.

/** Hands out each item once all that it waits for have been finished. Of those that are ready, the first comes first. */
export interface ReadyQueue<Item> {
  /** The first that is ready and that `mayStart` lets through. */
  take(mayStart?: (item: Item) => boolean): Item | undefined;
  finish(item: Item): void;
}

export function createReadyQueue<Item>(items: Item[], waitsFor: (item: Item) => Iterable<Item>): ReadyQueue<Item> {
  const entries = new Map(items.map((item, rank) => [item, { rank, open: 0, waiters: [] as Item[] }]));
  for (const [item, entry] of entries) {
    for (const other of waitsFor(item)) {
      entries.get(other)?.waiters.push(item);
      if (entries.has(other)) entry.open += 1;
    }
  }
  const rankOf = (item: Item): number => entries.get(item)?.rank ?? 0;
  const ready = items.filter((item) => entries.get(item)?.open === 0);
  return {
    take(mayStart = () => true) {
      const at = ready.findIndex(mayStart);
      return at < 0 ? undefined : ready.splice(at, 1)[0];
    },
    finish(item) {
      for (const waiter of entries.get(item)?.waiters ?? []) {
        const entry = entries.get(waiter);
        if (!entry || --entry.open > 0) continue;
        ready.splice(ready.findLastIndex((each) => rankOf(each) < entry.rank) + 1, 0, waiter);
      }
    },
  };
}

/** Leaves out those that are in a circle, or that wait for one. */
export function inDependencyOrder<Item>(items: Item[], waitsFor: (item: Item) => Iterable<Item>): Item[] {
  const queue = createReadyQueue(items, waitsFor);
  const ordered: Item[] = [];
  for (let item = queue.take(); item !== undefined; item = queue.take()) {
    ordered.push(item);
    queue.finish(item);
  }
  return ordered;
}

/** Among those that `inDependencyOrder` has left out. Each waits for the next, and the last for the first. */
export function findCircle<Item>(stuck: Item[], waitsFor: (item: Item) => Iterable<Item>): Item[] {
  const [among, path] = [new Set(stuck), new Set<Item>()];
  let item = stuck[0];
  while (item !== undefined && !path.has(item)) {
    path.add(item);
    item = [...waitsFor(item)].find((other) => among.has(other));
  }
  return item === undefined ? [] : [...path].slice([...path].indexOf(item));
}
