// The rules of docs/architecture.md that the linter of imports cannot check.
import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, sep } from 'node:path';
import { test } from 'node:test';

const ROOT = join(import.meta.dirname, '..');
const MOST_FILES = 20;

const sources = ['src', 'providers', 'identities'].flatMap((folder) =>
  readdirSync(join(ROOT, folder), { recursive: true })
    .filter((path) => path.endsWith('.ts'))
    .map((path) => join(folder, path).replaceAll(sep, '/')),
);

test(`no source folder but that of the commands holds more than ${MOST_FILES} files`, () => {
  const folders = sources.map(dirname);
  const crowded = [...new Set(folders)].filter(
    (folder) => folders.filter((each) => each === folder).length > MOST_FILES,
  );
  assert.ok(folders.includes('src/run'));
  assert.deepEqual(
    crowded.filter((folder) => folder !== 'src/cli/commands'),
    [],
  );
});

test('only the runtime asks whether it is Bun, or calls Bun', () => {
  const usesBun = (path) => /versions\.bun|\bBun\.\w/.test(readFileSync(join(ROOT, path), 'utf8'));
  assert.deepEqual(sources.filter(usesBun).sort(), ['src/system/runtime/bun.ts', 'src/system/runtime/index.ts']);
});
