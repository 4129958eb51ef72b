/** Works through the items, several at a time. The first failure stops any more from starting. */
export async function inTurns<Item>(items: Item[], atOnce: number, work: (item: Item) => Promise<void>): Promise<void> {
  const queue = items.toReversed();
  async function take(): Promise<void> {
    for (let item = queue.pop(); item !== undefined; item = queue.pop()) await work(item);
  }
  await Promise.all(Array.from({ length: Math.min(atOnce, items.length) }, take)).finally(() => queue.splice(0));
}
