// Who left an errored.tfstate. The file does not say whose state it is, so that is noted here, by the file's content.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { readChecked, writeChecked } from '../../system/checked-file.js';
import { digest } from '../../system/digest.js';
import type { Environment } from '../../system/environment.js';
import { isFile } from '../../system/files.js';
import { dataFolder } from '../../system/paths.js';
import { createQueue } from '../../system/turns.js';

export const UNSAVED_FILE = 'errored.tfstate';

export interface Writer {
  identity: string;
  workspace: string;
  /** Where the state belongs, if that is known. `place` is a digest. */
  address?: { text: string; place: string };
  /** The line that starts Terraform on that state again, without a subcommand. A component follows that. */
  start: { variables: Record<string, string>; words: string[]; component?: string };
  /** Whether the backend or the state's encryption may depend on variables, which the line does not hold. */
  needsVariables: boolean;
}

interface UnsavedRecord {
  version: 1;
  /** The calls that failed while the file appeared. */
  writers: Writer[];
}

const inTurn = createQueue();

export const hasUnsaved = (module: string): boolean => isFile(join(module, UNSAVED_FILE));

const recordPath = (module: string, env: Environment): string =>
  join(dataFolder(env), 'unsaved', digest(module, digest(readFileSync(join(module, UNSAVED_FILE)))));

/** Undefined unless just one call can have written the file. */
export function recallWriter(module: string, env: Environment): Writer | undefined {
  try {
    const writers = readChecked<UnsavedRecord>(recordPath(module, env), 1)?.writers ?? [];
    return writers.length === 1 ? writers[0] : undefined;
  } catch {
    // A file that cannot be read is nobody's that we know.
    return undefined;
  }
}

/** Calls that end together take turns, so that none passes for the only one. */
export function rememberWriter(module: string, writer: Writer, env: Environment): Promise<void> {
  return inTurn(() => {
    const path = recordPath(module, env);
    const others = readChecked<UnsavedRecord>(path, 1)?.writers.filter((each) => digest(each) !== digest(writer));
    return writeChecked<UnsavedRecord>(path, { version: 1, writers: [...(others ?? []), writer] });
  });
}
