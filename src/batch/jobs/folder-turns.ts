// Two applies in one folder would write the same errored.tfstate, and one state would be lost. So they take turns.

import type { Log } from '../../terminal/log.js';

/** Work without a folder starts at once. */
type InFolder = (identity: string, folder: string | undefined, work: () => Promise<void>) => Promise<void>;

export function createFolderTurns(log: Log): InFolder {
  const last = new Map<string, Promise<void>>();
  return async (identity, folder, work) => {
    if (folder === undefined) return work();
    const before = last.get(folder);
    if (before) log.info(`${identity} waits, since only one identity at a time applies in ${folder}`);
    const turn = before ? before.then(work) : work();
    last.set(folder, turn);
    await turn;
    if (last.get(folder) === turn) last.delete(folder);
  };
}
