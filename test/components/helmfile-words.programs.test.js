// Our tables of Helmfile's subcommands and flags, against its own help.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import {
  GLOBAL_SWITCHES,
  SUBCOMMANDS,
  SWITCHES,
  VALUE_FLAGS,
  WITH_OPERANDS,
} from '../../dist/library/src/components/helmfile/known-words.js';
import { needs } from '../rig/programs.js';
import { createWorld } from '../rig/world.js';

/** Each spelling, and whether it takes a value. The name of a value follows its flag after one space. */
function flagsIn(help) {
  const lines = [...help.matchAll(/^ {2}(?:(-\w), | {4})(--[\w-]+)( \S+)?(?: {2}|$)/gm)];
  return lines.flatMap(([, short, long, value]) => [short, long].filter(Boolean).map((flag) => [flag, Boolean(value)]));
}

test('our tables agree with helmfile', needs('helmfile'), async (t) => {
  const world = await createWorld(t, null);
  const helpOf = async (...words) => (await world.launch(['helmfile', ...words, '--help']).done).stdout;
  const main = await helpOf();
  const names = /^Available Commands:\n(.*?)\n\n/ms.exec(main)[1].match(/(?<=^ {2})\S+/gm);
  const helps = new Map();
  for (const name of names) helps.set(name, await helpOf(name));

  await t.test('on its subcommands', () => {
    assert.ok(names.length > 15);
    assert.deepEqual(
      names.filter((name) => !SUBCOMMANDS.has(name)),
      [],
    );
  });

  await t.test('on which of them have operands', () => {
    const withOperands = names.filter((name) => /^ {2}helmfile \S+ (?!\[flags\])/m.test(helps.get(name)));
    assert.deepEqual(withOperands, [...WITH_OPERANDS]);
  });

  await t.test('on the flags that take a value', () => {
    const flags = [main, ...helps.values()].flatMap(flagsIn);
    assert.ok(new Map(flags).size > 90);
    assert.deepEqual(
      flags.filter(([flag, hasValue]) => VALUE_FLAGS.has(flag) !== hasValue || SWITCHES.has(flag) === hasValue),
      [],
    );
  });

  await t.test('on the switches that may stand before a subcommand', () => {
    const global = flagsIn(helps.get('sync').split('Global Flags:')[1]);
    assert.deepEqual(new Set(global.filter(([, hasValue]) => !hasValue).map(([flag]) => flag)), GLOBAL_SWITCHES);
  });
});
