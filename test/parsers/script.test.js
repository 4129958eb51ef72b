import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { scriptOf } from '../../dist/library/src/shell/script.js';
import { assertRefused, finishes, holds, MIB, OPEN, unlessRefused } from './hostile.js';

const VALUE = { typed: 'two words' };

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
    assert.ok(!unlessRefused(() => scriptOf(script))?.text.includes(VALUE.typed));
  });
});

test('substitutions nest up to the limit', () => {
  assert.deepEqual(scriptOf(['$( '.repeat(100), VALUE]).variables, { TFAUTH_VALUE_1: VALUE.typed });
  for (const piece of ['$(', '"$(', '$(cat <<A\n'])
    assertRefused(() => scriptOf([piece.repeat(20_000), VALUE]), /limit of 100 levels/);
});

for (const [what, start, piece] of [
  ['one long word', '', '{'],
  ['shells', '', 'sh '],
  ['subscripts', '', 'a['],
  ['the flags of declare', 'declare -', 'i'],
  ['unclosed tests', '', '[[ '],
  ['here-documents on one line', '', '<<A '],
]) {
  test(`a long command of ${what} is read`, () => {
    const script = [VALUE, `;${start}${piece.repeat(300_000 / piece.length)}]`];
    assert.ok(finishes(() => scriptOf(script)).text.startsWith(`"${OPEN}TFAUTH_VALUE_1}";`));
  });
}

test('a command with many values is read, and a script past 1 MiB is refused', () => {
  const values = Array(100_000).fill([' ', VALUE]).flat();
  assert.equal(finishes(() => scriptOf(['echo', ...values])).variables.TFAUTH_VALUE_100000, VALUE.typed);
  assertRefused(() => scriptOf([VALUE, 'a'.repeat(16 * MIB)]), /limit of 1 MiB/);
});
