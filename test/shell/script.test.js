// Whatever is typed arrives as that text, at each place in a script, in real Bash.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { after, describe, test } from 'node:test';
import fc from 'fast-check';
import { scriptOf } from '../../dist/library/src/shell/script.js';
import { needs } from '../rig/programs.js';

/** Each prints `<`, the value and `>`. */
const SAFE = {
  bare: 'printf %s \\<@\\>',
  'double quotes': 'printf %s "<@>"',
  'single quotes': "printf %s '<@>'",
  'ANSI-C quotes': "printf %s $'\\x3c@\\x3e'",
  'a substitution in quotes': `printf %s "$(printf %s '<'@'>')"`,
  'a case in a substitution': 'printf %s "$(case a in a) printf %s \\<@\\>;; esac)"',
  'an assignment': 'x=@; printf %s "<$x>"',
  'a here-document': 'cat <<EOF\n<@>\nEOF',
  'a quoted here-document': "cat <<'EOF' | sed '1d'\n$(touch x) \\\n<@>\nEOF",
  'an indented here-document, second of two': 'cat 3<<A <<-"B"\nit\'s\nA\n\t<@>\n\tB',
  'a here-string': 'cat <<< "<@>"',
  'after a comment and a here-document': '# it\'s @\n: <<X\n"\nX\nprintf %s \\<@\\>',
  'a comparison of text': '[[ @ == never ]] || printf %s "<@>"',
  'an argument of an inner shell': `sh -c 'printf %s "<$1>"' _ @`,
};
const EVALUATED = [
  'echo $((@))',
  '((@))',
  '[[ @ -eq 1 ]]',
  'let @',
  'a[@]=1',
  `echo $\{HOME:@}`,
  `echo "$\{u:-@}"`,
  'echo `echo @`',
  'eval echo @',
  'sh -c "echo @"',
  'bash <<EOF\necho @\nEOF',
  'echo \\@',
  'echo $@',
  'cat <<@\nx\n',
];

const fragment = fc.constantFrom(
  ' ',
  "'",
  '"',
  '\\',
  '$',
  '`',
  '$(touch x)',
  '`touch x`',
  'a[$(touch x)]',
  '\n',
  '\nEOF\n',
  '\nB\n',
  '\t',
  '*',
  ';',
  '#',
  '~',
  '!',
  'é',
  '\uFFFC',
  '-n',
  '{a,b}',
);
const values = [
  `a b'"$(touch x)`,
  '',
  ...fc.sample(
    fc.array(fc.oneof(fragment, fc.string())).map((parts) => parts.join('')),
    { seed: 17, numRuns: 25 },
  ),
];

function run(template, typed, cwd) {
  const { text, variables } = scriptOf(
    template.split('@').flatMap((part, index) => (index > 0 ? [{ typed }, part] : [part])),
  );
  return spawnSync('bash', ['--norc', '-c', text], {
    cwd,
    env: { HOME: cwd, PATH: process.env.PATH, ...variables },
    encoding: 'utf8',
  }).stdout;
}

describe('a typed value in a script', needs('bash'), () => {
  const cwd = mkdtempSync(join(tmpdir(), 'tfauth-script-'));
  after(() => rmSync(cwd, { recursive: true }));

  for (const [place, template] of Object.entries(SAFE)) {
    test(`stays text in ${place}`, () => {
      for (const value of values) assert.equal(run(template, value, cwd).replace(/\n$/, ''), `<${value}>`);
      assert.deepEqual(readdirSync(cwd), []);
    });
  }

  test('is refused where it would be evaluated, unless it is a plain word', () => {
    for (const template of EVALUATED) {
      for (const value of ['a[$(touch x)]', '; touch x'])
        assert.throws(() => run(template, value, cwd), /not a plain word/, template);
      run(template, '1', cwd);
    }
  });
});
