// Scripts that were written for 0.2.0 rely on how commander read a line, so our parser is compared with it.
import assert from 'node:assert/strict';
import { join } from 'node:path';
import { test } from 'node:test';
import { Command, Option } from 'commander';
import { buildSync } from 'esbuild';
import fc from 'fast-check';
import { REPOSITORY } from '../../rig/world.js';

// The parser is no part of the library, and the CLI's bundle exports nothing of it.
const entryPoints = [join(REPOSITORY, 'src/cli/parse/parse.ts')];
const [bundle] = buildSync({ entryPoints, bundle: true, format: 'esm', platform: 'node', write: false }).outputFiles;
const { parse } = await import(`data:text/javascript,${encodeURIComponent(bundle.text)}`);

const repeated = (text, earlier = []) => [...earlier, text];

const FLAGS = {
  yes: { short: '-y' },
  quiet: { short: '-q', conflicts: ['format'] },
  open: { opposite: 'do not' },
  identity: { short: '-i', value: '[name]', bare: '?', read: repeated },
  minTtl: { value: '<duration>' },
  format: { short: '-f', value: '<format>', choices: ['json', 'text'] },
};

function byCommander(words, flagsFirst) {
  const command = new Command()
    .exitOverride()
    .configureOutput({ writeErr() {} })
    .passThroughOptions(flagsFirst)
    .option('-y, --yes')
    .addOption(new Option('-q, --quiet').conflicts('format'))
    .option('--open')
    .option('--no-open')
    .addOption(new Option('-i, --identity [name]').preset('?').argParser(repeated))
    .option('--min-ttl <duration>')
    .addOption(new Option('-f, --format <format>').choices(['json', 'text']))
    .argument('[rest...]');
  try {
    command.parse(words, { from: 'user' });
    return { ...command.opts(), rest: command.processedArgs[0] };
  } catch (error) {
    if (!error.code?.startsWith('commander.')) throw error;
    return 'a mistake';
  }
}

function byOurs(words, flagsFirst) {
  const syntax = { name: 'x', grammar: { flagsFirst }, flags: FLAGS, arguments: [{ name: 'rest', many: true }] };
  const { options, fault } = parse(syntax, words);
  return fault ? 'a mistake' : options;
}

const WORDS = [
  ...'-y --yes -q --open --no-open -i --identity --min-ttl -f --format'.split(' '),
  ...'-yq -yi -idev -yidev -fjson -yx --identity=dev --identity= --min-ttl=a=b --format=xml --yes=1 --ye -x'.split(' '),
  ...['--', '-', '', 'dev', 'json', 'a b'],
];

for (const flagsFirst of [false, true]) {
  test(`reads a line as commander does, with flags ${flagsFirst ? 'first' : 'anywhere'}`, () => {
    const agree = (words) => assert.deepEqual(byOurs(words, flagsFirst), byCommander(words, flagsFirst));
    fc.assert(fc.property(fc.array(fc.constantFrom(...WORDS), { maxLength: 5 }), agree), { seed: 1, numRuns: 3000 });
  });
}
