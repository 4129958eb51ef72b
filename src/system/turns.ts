/** Resolves when all who asked earlier for the same key are done, with the function that lets the next one go on. */
export type TakeTurn<Key> = (key: Key) => Promise<() => void>;

/** A lock for each key, within this process. */
export function createTurns<Key>(): TakeTurn<Key> {
  const lastTurns = new Map<Key, Promise<void>>();
  return async (key) => {
    const earlier = lastTurns.get(key);
    let release = (): void => {};
    lastTurns.set(
      key,
      new Promise((resolve) => {
        release = resolve;
      }),
    );
    await earlier;
    return release;
  };
}

export type InTurn = <Result>(work: () => Promise<Result>) => Promise<Result>;

/** Each piece of work starts when the one before it has ended, even if that one failed. */
export function createQueue(): InTurn {
  let last: Promise<unknown> = Promise.resolve();
  return (work) => {
    const turn = last.then(work);
    last = turn.catch(() => {});
    return turn;
  };
}
