// What the tests of values in scripts share. In a script, `%%` stands for the value.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import { scriptOf } from '../../dist/library/src/shell/script.js';

/** Each makes the file `ran` if it is evaluated, in one way or another. */
export const HOSTILE = [
  '$(touch ran)',
  'a[$(touch ran)]',
  '; touch ran #',
  "'; touch ran; '",
  '"; touch ran; "',
  '`touch ran`',
  '($(touch ran))',
  '\nEOF\ntouch ran\n',
];

const fragment = fc.constantFrom(...' \'"\\$`\n\t*;#~!é\uE000', '-n', '{a,b}', '\nB\n', ...HOSTILE);
const word = fc.constantFrom(
  '',
  'EOF',
  'B',
  'done',
  'esac',
  '2',
  'n',
  'x=1',
  'HOME',
  '--zone=us-east1-b',
  'a,b',
  'my key',
);

export const anyValue = fc.oneof(
  word,
  fc.constantFrom(...HOSTILE),
  fc.array(fc.oneof(fragment, fc.string())).map((parts) => parts.join('')),
);

export const piecesOf = (script, typed) =>
  script.split('%%').flatMap((part, index) => (index > 0 ? [{ typed }, part] : [part]));

/** Gives `refused`, or what Bash has printed and whether the value has run. */
export async function runWith(script, typed) {
  const made = await scriptOf(piecesOf(script, typed)).catch((error) => {
    if (!/not a plain word/.test(error.message)) throw error;
  });
  return made ? inBash(made.text, made.variables) : 'refused';
}

export function inBash(text, variables) {
  const cwd = mkdtempSync(join(tmpdir(), 'tfauth-script-'));
  const env = { HOME: cwd, PATH: process.env.PATH, SHELL: 'bash', ...variables };
  const { stdout } = spawnSync('bash', ['--norc', '-c', text], {
    cwd,
    env,
    encoding: 'utf8',
    input: '',
    timeout: 60_000,
  });
  const hasRun = readdirSync(cwd).includes('ran');
  rmSync(cwd, { recursive: true });
  return { printed: stdout.replace(/\n$/, ''), hasRun };
}
