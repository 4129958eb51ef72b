import assert from 'node:assert/strict';
import { join } from 'node:path';
import { test } from 'node:test';
import { buildSync } from 'esbuild';
import fc from 'fast-check';
import { splitLine } from '../../dist/library/src/shell/line.js';
import { LineError } from '../../dist/library/src/shell/line-contract.js';
import { wordsOf } from '../../dist/library/src/shell/words.js';
import { readCommand, splitWords } from '../../dist/library/src/terraform/cli/command-line.js';
import { assertRefused, finishes, holds, MIB, OPEN, soupOf } from './hostile.js';

const line = soupOf([...'a- =\'"\\$}#|\n', OPEN, '$A', '-var']);
const areWords = (words) => words.every((word) => typeof word === 'string');

/** The words, or why there are none. */
function splitCommand(command, variables) {
  try {
    return wordsOf([command], { variable: (name) => variables[name] });
  } catch (error) {
    if (error instanceof LineError) return error.message;
    throw error;
  }
}

test('any step gives words, or the reason why not', () => {
  holds(line, (command) => {
    const words = splitCommand(command, { A: 'b c' });
    assert.ok(typeof words === 'string' || areWords(words));
  });
});

test('any line of Terraform’s or Terragrunt’s gives a command', () => {
  const word = fc.oneof(line, fc.constantFrom('terragrunt', 'exec', 'run', '--', 'plan', 'state', 'rm', '-chdir'));
  holds(fc.constantFrom('terraform', 'terragrunt'), fc.array(word), line, (program, args, TF_CLI_ARGS) => {
    const { subcommand, flags, operands } = readCommand([program, ...args], { TF_CLI_ARGS });
    assert.ok(areWords([subcommand, ...flags.flat(), ...operands]));
  });
});

test('a long line with an unclosed quote is read', () => {
  const text = `"${'\\"'.repeat(300_000)}`;
  assert.equal(
    finishes(() => splitCommand(text, {})),
    'has a quote that is not closed',
  );
  assert.equal(finishes(() => splitWords(text)).length, 1);
  assert.match(
    finishes(() => splitCommand(OPEN.repeat(100_000), {})),
    /only a shell/,
  );
});

test('a line past 1 MiB is refused, also where its variables make it so long', async () => {
  const text = `"${'a'.repeat(15 * MIB)}"`;
  assertRefused(() => splitWords(text), /limit of 1 MiB/);
  await assert.rejects(splitLine([text], {}), /limit of 1 MiB/);
  assert.match(splitCommand('$A'.repeat(100_000), { A: 'a'.repeat(100_000) }), /limit of 1 MiB/);
});

test('terragrunt exec nests up to the limit', () => {
  const nested = (count) => [...Array(count).fill(['terragrunt', 'exec', '--']).flat(), 'terraform', 'apply'];
  assert.equal(readCommand(nested(32), {}).subcommand, 'apply');
  assertRefused(() => readCommand(nested(10_000), {}), /limit of 32 levels/);
});

test('a word of short flags without end is an unknown flag', async () => {
  // The command line's own parser is no part of the library.
  const entryPoints = [join(import.meta.dirname, '../../src/cli/parse/words.ts')];
  const [bundle] = buildSync({ entryPoints, bundle: true, format: 'esm', platform: 'node', write: false }).outputFiles;
  const { sortWords } = await import(`data:text/javascript,${encodeURIComponent(bundle.text)}`);
  const syntax = { flags: { yes: { long: '--yes', short: '-y' } } };
  assert.equal(sortWords(syntax, [`-${'y'.repeat(100)}`]).flags.length, 100);
  assert.equal(finishes(() => sortWords(syntax, [`-${'y'.repeat(100_000)}`])).unknown.length, 1);
});
