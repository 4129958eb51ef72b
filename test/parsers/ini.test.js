import assert from 'node:assert/strict';
import { join } from 'node:path';
import { test } from 'node:test';
import { parseConfigFile } from '../../dist/library/src/clouds/aws/config-file.js';
import { readUserDefaults } from '../../dist/library/src/clouds/aws/profiles.js';
import { readAwsProfiles } from '../../dist/library/src/setup/aws-profiles.js';
import { convertProfiles } from '../../dist/library/src/setup/convert.js';
import { assertRefused, finishes, folderWith, holds, MIB, numbered, soupOf } from './hostile.js';

const valueIn = (line) => parseConfigFile(`[default]\nkey = ${line}`).sections[0].settings.get('key').value;

test('any INI text gives sections, and the lines that it could not read', () => {
  holds(soupOf([...'a"\'\\ #;=:[]\n', '[profile ', '[default]\n'], 40), (text) => {
    const { sections, unreadLines } = parseConfigFile(text);
    assert.ok(sections.length + unreadLines.length <= text.split('\n').length);
  });
});

test('a comment starts at the first mark that follows a space outside quotes', () => {
  const quotedOrComment = /("(?:\\.|[^"\\])*"|(?<!\w)'[^']*')|\s[#;].*/g;
  holds(soupOf([...'a"\'\\ #;', ' #']), (line) => {
    assert.equal(valueIn(line), ` ${line}`.replace(quotedOrComment, '$1').trim());
  });
});

test('one long INI value is kept whole, and loses its comment', () => {
  for (const value of ['\\"'.repeat(MIB), `"${'a'.repeat(15 * MIB)}"`, `${'"'.repeat(MIB)}`, `a${' '.repeat(MIB)}b`])
    assert.ok(finishes(() => valueIn(`${value} # comment`)) === value);
});

test('one long header is an unread line, and a million lines are the limit', () => {
  assert.deepEqual(finishes(() => parseConfigFile(`[profile${' '.repeat(MIB)}a\u2028b]`)).unreadLines, [1]);
  assert.deepEqual(parseConfigFile('\n'.repeat(1_000_000)).sections, []);
  assertRefused(() => parseConfigFile('x\n'.repeat(8 * MIB), 'config'), /^config .* 1,000,000 lines/);
});

test('long values in a profile are carried over and imported', (t) => {
  const helpers = ['tfauth ', 'pass', ':'].map((piece) => `x://${piece.repeat(500_000)}`);
  const config = numbered(3, (index) => `[profile p${index}]\ncredential_process = ${helpers[index]}\n`);
  const path = join(folderWith(t, { config }), 'config');
  assert.equal(finishes(() => readUserDefaults({ HOME: path, AWS_CONFIG_FILE: path })).signingIn.size, 3);
  assert.equal(finishes(() => convertProfiles(readAwsProfiles(path, `${path}-none`))).identities.size, 3);
});

test('a chain of profiles without end is refused', (t) => {
  const filler = numbered(20, (index) => `k${index} = 1\n`);
  const config = numbered(10_000, (index) => `[profile p${index}]\nsource_profile = p${index + 1}\n${filler}`);
  const path = join(folderWith(t, { config }), 'config');
  assertRefused(() => readAwsProfiles(path, `${path}-none`), /limit of 5,000,000 settings/);
});
