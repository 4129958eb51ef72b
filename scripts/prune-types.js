// The compiler declares the types of every module. Only those that the entry point leads to can be imported, and each of
// the others would take a block of the user's disk.
import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { dirname, resolve } from 'node:path';

const RELATIVE_IMPORT = /(?:from |import ?\(?)["'](\.[^"']*)\.js["']/g;

export function pruneTypes(folder, entry) {
  const reached = new Set([resolve(entry)]);
  // The loop also visits what it adds.
  for (const file of reached)
    for (const [, path] of readFileSync(file, 'utf8').matchAll(RELATIVE_IMPORT))
      reached.add(resolve(dirname(file), `${path}.d.ts`));
  const declarations = readdirSync(folder, { recursive: true }).filter((path) => path.endsWith('.d.ts'));
  for (const path of declarations) if (!reached.has(resolve(folder, path))) rmSync(resolve(folder, path));
}
