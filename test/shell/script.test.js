// Whatever is typed arrives as that text, at each place in a script, in real Bash.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import fc from 'fast-check';
import { scriptOf } from '../../dist/library/src/shell/script.js';
import { OPEN } from '../parsers/hostile.js';
import { needs } from '../rig/programs.js';
import { anyValue, piecesOf, runWith } from './scripts.js';

/** Each prints `<`, the value and `>`. */
const SAFE = {
  bare: 'printf %s \\<%%\\>',
  'a word of its own': "printf '<%s>' %%",
  'double quotes': 'printf %s "<%%>"',
  'single quotes': "printf %s '<%%>'",
  'ANSI-C quotes': "printf %s $'\\x3c%%\\x3e'",
  'the place right after a variable': 'x=\\<; printf %s "$x%%>"',
  'a substitution in quotes': `printf %s "$(printf %s '<'%%'>')"`,
  'a case in a substitution': 'printf %s "$(case a in a) printf %s \\<%%\\>;; esac)"',
  'an assignment': 'x=%%; printf %s "<$x>"',
  'a here-document': 'cat <<EOF\n<%%>\nEOF',
  'a quoted here-document': "cat <<'EOF' | sed '1d'\n$(touch ran) \\\n<%%>\nEOF",
  'an indented here-document, second of two': 'cat 3<<A <<-"B"\nit\'s\nA\n\t<%%>\n\tB',
  'a here-string': 'cat <<< "<%%>"',
  'after a comment and a here-document': '# it\'s %%\n: <<X\n"\nX\nprintf %s \\<%%\\>',
  'a comparison of text': '[[ %% == never ]] || printf %s "<%%>"',
  'an argument of an inner shell': `sh -c 'printf %s "<$1>"' _ %%`,
  'a function that runs its arguments': `run() { "$@"; }; run printf '<%s>' %%`,
  'a command in an array': `c=(printf '<%s>'); c+=(%%); "${OPEN}c[@]}"`,
  'a script that evaluates something else': `eval "$(echo a=1)"; i=0; echo true $((i + 1)) | sh; printf '<%s>' %%`,
};
/** None of these evaluates its value, though each has a word that might. */
const HARMLESS = [
  'gcloud compute ssh web %%',
  'echo Creating alias %%',
  'echo Run ssh or eval or sh -c %%',
  'aws kms create-alias --alias-name %%',
  'timeout 60 aws batch submit-job --job-name %%',
  'sudo -u "$U" cp %% /tmp',
  'tfauth exec dev -- vault read %%',
  'read -rp "Delete %%? " answer',
  'local name=%%; export OTHER=%% "THIRD=%%"',
  'bash ./deploy.sh %%; "$HOME/bin/tool" %%; source ./env.sh',
  'python3 tool.py -c %%; python3 -m pip install -e %%',
  'psql "$URL" -c %%',
  "awk -v name=%% '{ print name }'",
  'rm -- "$file" %%',
  'terraform plan -target=aws_s3_bucket.b[%%]',
  'n=$(ls %% | cat); echo $(( $(echo "$n" | wc -l) + 1 ))',
  '%% %%',
];
/** These programs need not be here. Those that Bash itself runs are in generated.slow.test.js. */
const EVALUATED = [
  'ssh host echo %%',
  'sudo -u root ssh host <<EOF\necho %%\nEOF',
  'gcloud compute ssh web --command "echo %%"',
  'gcloud compute ssh web -- echo %%',
  'tfauth exec dev ssh host echo %%',
  'retry() { shift; "$@"; }; retry 3 ssh host echo %%',
  'kubectl exec pod -- sh -ec "echo %%"',
  'docker run --entrypoint sh image -c "echo %%"',
  'docker run node bash -c "echo %%"',
  'su -c "echo %%"',
  'sudo -i echo %%',
  'watch echo %%',
  `python3 -c "print('%%')"`,
  "python3 - <<EOF\nprint('%%')\nEOF",
  `node --eval "console.log('%%')"`,
  "perl -ne 'print if /%%/'",
  "awk '/%%/' file",
  'alias a="echo %%"',
  `echo "${OPEN}u:-%%}"`,
  'echo `echo %%`',
  'echo \\%%',
  'echo $%%',
  'cat <<%%\nx\n',
  'echo %%; if',
];

const values = [`a b'"$(touch ran)`, '', 'EOF', 'word', ...fc.sample(anyValue, { seed: 17, numRuns: 25 })];
const made = (script, typed) => scriptOf(piecesOf(script, typed));

describe('a typed value in a script', needs('bash'), () => {
  for (const [place, script] of Object.entries(SAFE)) {
    test(`stays text in ${place}`, async () => {
      for (const value of values)
        assert.deepEqual(await runWith(script, value), { printed: `<${value}>`, hasRun: false });
    });
  }

  test('is taken where a word only looks like one that evaluates', async () => {
    for (const script of HARMLESS) await assert.doesNotReject(made(script, 'my key'), script);
  });

  test('is refused where it would be evaluated, unless it is a plain word', async () => {
    for (const script of EVALUATED) {
      await assert.rejects(made(script, 'my key'), /not a plain word/, script);
      await assert.doesNotReject(made(script, '--zone=us-east1-b'), script);
    }
  });

  test('cannot make another one code', async () => {
    const hostile = { typed: 'a[$(touch ran)]' };
    for (const pieces of [
      ['bash ', { typed: '-c' }, ' ', hostile],
      ['[ ', { typed: '-v' }, ' ', hostile, ' ]'],
      ['echo $((', { typed: 'TFAUTH_VALUE_2' }, ')) ', hostile],
      ['x=', hostile, '; echo $((', { typed: 'x' }, '))'],
    ])
      await assert.rejects(scriptOf(pieces), /not a plain word/);
  });
});
