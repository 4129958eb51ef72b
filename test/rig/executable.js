import { existsSync, mkdirSync, readdirSync, symlinkSync } from 'node:fs';
import { delimiter, join } from 'node:path';

/** Set by `test/run.js --executable`: the tests then drive this file in place of the package. */
export const EXECUTABLE = process.env.TEST_EXECUTABLE;

/** For a test that looks into Node itself, or patches its modules. */
export const packageOnly = { skip: Boolean(EXECUTABLE) && 'is about the package' };

/** PATH with each folder that holds Node replaced by one of links to its other programs. */
export function pathWithoutNode(scratch) {
  const folders = process.env.PATH.split(delimiter).map((folder, index) => {
    if (!existsSync(join(folder, 'node'))) return folder;
    const copy = join(scratch, String(index));
    mkdirSync(copy);
    for (const name of readdirSync(folder)) if (name !== 'node') symlinkSync(join(folder, name), join(copy, name));
    return copy;
  });
  return folders.join(delimiter);
}
