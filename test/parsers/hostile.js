// What the tests of the parsers share. Their inputs are so large that anything slower than linear would not finish.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { runInNewContext } from 'node:vm';
import fc from 'fast-check';

/** Only so that a parser which hangs fails its test, and does not stall the suite. */
const HANG_MS = 120_000;

export const MIB = 1024 * 1024;
/** Spelled apart, since the linter takes it in a string for a template that was meant. */
export const OPEN = '$'.concat('{');

export const finishes = (run) => runInNewContext('run()', { run }, { timeout: HANG_MS });

export const holds = (...parts) => fc.assert(fc.property(...parts), { seed: 20_261_225, numRuns: 500 });

/** Text made of a language's own pieces, in any order. */
export const soupOf = (pieces, maxLength = 20) =>
  fc.array(fc.constantFrom(...pieces), { maxLength, size: 'max' }).map((chosen) => chosen.join(''));

export const numbered = (count, make) => Array.from({ length: count }, (_, index) => make(index)).join('');

export const isRefusal = (error) => error.name === 'TfauthError' && Boolean(error.hint);

export function assertRefused(run, message) {
  assert.throws(
    () => finishes(run),
    (error) => isRefusal(error) && message.test(error.message),
  );
}

/** The result, or undefined after a refusal. Any other error fails the test. */
export function unlessRefused(run, isExpected = isRefusal) {
  try {
    return run();
  } catch (error) {
    if (!isExpected(error)) throw error;
    return undefined;
  }
}

export function folderWith(t, files) {
  const folder = mkdtempSync(join(tmpdir(), 'tfauth-parsers-'));
  t.after(() => rmSync(folder, { recursive: true }));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

/** Runs `use` on a module of the library in a process with a small heap. `megabytes` is the most that it held in all. */
export function inSmallHeap(path, use, ...args) {
  const script = `
    const library = await import(${JSON.stringify(new URL(`../../dist/library/src/${path}`, import.meta.url))});
    const result = await (${use})(library, ...${JSON.stringify(args)});
    console.log(JSON.stringify({ result, megabytes: process.resourceUsage().maxRSS / 1024 }));`;
  const options = ['--max-old-space-size=128', '--input-type=module', '-e', script];
  return JSON.parse(execFileSync(process.execPath, options, { timeout: HANG_MS, stdio: 'pipe' }));
}
