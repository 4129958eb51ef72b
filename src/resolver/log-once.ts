// A remark on an entry's settings is true at every renewal, and each of those may be a process of its own.
import { join } from 'node:path';
import type { Context } from '../plugin.js';
import { readChecked, writeChecked } from '../system/checked-file.js';
import { digest } from '../system/digest.js';
import { isFolder } from '../system/files.js';
import { dataFolder } from '../system/paths.js';
import type { Hop } from './chain.js';
import { definitionOf } from './definition.js';
import type { Session } from './session.js';

/** What this process has said, which holds where nothing can be written too. */
const said = new Set<string>();

/** With `again`, what an earlier process has said is said once more. */
export function createLogOnce({ config, env, log }: Session, hop: Hop, again: boolean): Context['logOnce'] {
  return (level, message) => {
    const path = join(dataFolder(env), 'notices', digest(definitionOf(config, hop), message));
    const wasSaid = said.has(path) || (!again && readChecked(path, 1) !== undefined);
    said.add(path);
    if (wasSaid) return log.debug(message);
    log[level](message);
    // A run does not bring back a folder that has been removed under it.
    if (isFolder(dataFolder(env))) writeChecked(path, { version: 1 }).catch(() => log.debug(`cannot write ${path}`));
  };
}
