import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { mask } from '../../dist/library/src/shell/pieces.js';
import { withReferences } from '../../dist/library/src/shell/references.js';
import { scriptOf } from '../../dist/library/src/shell/script.js';
import { assertRefused, finishes, holds, MIB, OPEN, unlessRefused } from './hostile.js';

const VALUE = { typed: 'two words' };
const read = (pieces) => withReferences(mask(pieces));

test('in any script, a value that is no plain word travels in a variable, or is refused', () => {
  const pieces = [
    VALUE,
    ...' \n"\'`\\#;()[]}',
    '$(',
    '$((',
    OPEN,
    '<<A',
    "<<'A'",
    'A\n',
    '[[ ',
    ' -eq ',
    'sh -c ',
    'let ',
  ];
  holds(fc.array(fc.constantFrom(...pieces), { maxLength: 20, size: 'max' }), (script) => {
    assert.ok(!unlessRefused(() => read(script))?.text.includes(VALUE.typed));
  });
});

test('a script that nests without end takes only a plain word', () => {
  assert.deepEqual(read(['echo $('.repeat(50), 'echo ', VALUE, ')'.repeat(50)]).variables, {
    TFAUTH_VALUE_1: VALUE.typed,
  });
  for (const piece of ['$(', '"$(', '$(cat <<A\n', '{ ', `${OPEN}a:-`, '$((1+'])
    assertRefused(() => read([piece.repeat(5000), VALUE]), /cannot be read/);
  assertRefused(() => read(['echo $((', '1+'.repeat(100_000), '1)) ', VALUE]), /cannot be read/);
});

for (const [what, start, piece] of [
  ['one long word', '', 'a'],
  ['shells', 'run ', 'sh '],
  ['wrappers', '', 'sudo '],
  ['evaluations', '', 'eval '],
  ['the flags of declare', 'declare -', 'i'],
  ['commands in an array', 'a=(b c);', `"${OPEN}a[@]}";`],
  ['assignments', '', 'a=$b;'],
]) {
  test(`a long command of ${what} is read`, () => {
    const script = ['echo ', VALUE, `;${start}${piece.repeat(200_000 / piece.length)}`];
    const made = unlessRefused(() => finishes(() => read(script)));
    assert.equal(made?.variables.TFAUTH_VALUE_1, what === 'evaluations' ? undefined : VALUE.typed);
  });
}

test('a command with many values is read, and a script past 1 MiB is refused', async () => {
  const values = Array(100_000).fill([' ', VALUE]).flat();
  assert.equal(finishes(() => read(['echo', ...values])).variables.TFAUTH_VALUE_100000, VALUE.typed);
  await assert.rejects(scriptOf([VALUE, 'a'.repeat(16 * MIB)]), /limit of 1 MiB/);
});
