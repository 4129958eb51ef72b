// Generated scripts and values in real Bash: the value arrives whole or is refused, and never runs.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import fc from 'fast-check';
import { splitLine } from '../../dist/library/src/shell/line.js';
import { LineError } from '../../dist/library/src/shell/line-contract.js';
import { soupOf } from '../parsers/hostile.js';
import { needs } from '../rig/programs.js';
import { anyValue, HOSTILE, inBash, runWith } from './scripts.js';

/** One to a line, with `⏎` for a line break and `§` for a dollar sign before a brace. */
const listOf = (text) =>
  text
    .trim()
    .split(/\n\s*/)
    .map((line) => line.replaceAll('⏎', '\n').replaceAll('§', '$'));

/** Each gives the value as one word. */
const WORDS = ['%%', '"%%"', "'%%'", "$'%%'", '""%%""'];

/** Each takes the word `IN` on a way, and then runs `REST` with a word that gives the same. */
const WAYS = listOf(String.raw`
  REST → IN
  # it's a note⏎REST → IN
  v=IN; REST → "$v"
  v=IN w=1⏎u="§{v}"; REST → "§{u:-}"
  export v=IN; REST → "$v"
  f() { local l=$1; REST⏎}; f IN → "$l"
  for v in IN; do REST⏎done → "$v"
  set -- IN; for v; do REST⏎done → "$v"
  a=(IN); REST → "§{a[0]}"
  printf -v v %s IN; REST → "$v"
  v=$(printf %s IN.); REST → "§{v%.}"
  printf '%s\0' IN | { IFS= read -rd '' v; REST⏎} → "$v"
  printf '%s\0' IN > kept; IFS= read -rd '' < ./kept; REST → "$REPLY"
  mapfile -d '' m < <(printf '%s\0' IN); REST → "$m"
  t=IN; : "§{v:=$t}"; REST → "$v"
  : IN; REST → "$_"
  g() { printf %s IN.; }; v=$(g); REST → "§{v%.}"
  case a in a) REST⏎esac → IN
  if true; then ( REST⏎) fi → IN
`).map((line) => line.split(' → '));

/** Each prints the word between `<` and `>`. */
const SHOWS = listOf(String.raw`
  printf '<%s>' IN
  printf %s \<IN\> | cat
  env printf '<%s>' IN 2>/dev/null
  cat <<< \<IN\>
  sh -c 'printf "<%s>" "$1"' _ IN
  z=IN bash -c 'printf "<%s>" "$z"'
`);

/** Each evaluates the word. */
const EVALUATES = listOf(String.raw`
  bash -c \⏎"echo "IN
  bash -c -- "echo "IN
  bash -euo pipefail -c "echo "IN
  "$SHELL" -c "echo "IN
  s=sh; $s -c "echo "IN
  o=-c; bash "$o" "echo "IN
  /bin/sh -c "echo "IN
  env A=1 timeout 9 nice -n 1 sh -c "echo "IN
  find . -maxdepth 0 -exec sh -c "echo "IN \;
  flock . -c "echo "IN
  bash <<< "echo "IN
  echo "echo "IN | sh
  echo "echo "IN | cat | { true; bash -s; }
  echo "echo "IN | while read -r l; do eval "$l"; done
  echo "echo "IN > >(sh); wait $!
  printf '%s\0' "echo "IN | xargs -0 sh -c
  printf '%s\0' IN | xargs -0 -I{} sh -c 'echo {}'
  echo "echo "IN > s.sh; sh ./s.sh
  echo "echo "IN | tee s.sh; . ./s.sh
  source <(echo "echo "IN)
  exec 3<<< "echo "IN; sh <&3
  h() { sh; }; echo "echo "IN | h
  k() { "$@"; }; k eval echo IN
  c=(sh -c); c+=("echo "IN); "§{c[@]}"
  eval echo IN
  command eval "$(echo echo IN)"
  z=IN; eval 'eval "echo $z"'
  sh -c 'eval "echo $1"' _ IN
  trap "echo "IN EXIT
  z=IN; echo $((z + 1))
  z=IN; for ((i = 0; i < z; i++)); do :; done
  z=IN; echo "§{HOME:z}"
  z=IN; b[z]=1
  z=IN; b=([z]=1)
  z=IN; echo "§{!z}"
  z=IN; echo "§{z@P}"
  [[ IN -eq 1 ]]
  [[ -v IN ]]
  test -v IN
  let IN
  let n=IN
  eval e=IN
  declare -i z; z=IN
  declare -a z=IN
  declare IN=1
  read IN <<< 1
  printf -v IN 1
  PS4=IN; set -x; true
  BASH_ENV=IN bash --norc -c true
  RANDOM=IN
  echo >&IN
`);

const withWord = (script, word) => script.replaceAll('IN', () => word);

function scriptFrom(word, [way, passedOn], last) {
  return withWord(way, word).replace('REST', () => withWord(last, withWord(passedOn, word)));
}

const scripts = (lasts) =>
  fc.tuple(...[WORDS, WAYS, lasts].map((list) => fc.constantFrom(...list))).map((parts) => scriptFrom(...parts));
const holds = (numRuns, ...parts) => fc.assert(fc.asyncProperty(...parts), { seed: 30, numRuns });

describe('a value in a generated script', needs('bash', 'flock'), () => {
  test('arrives whole where nothing evaluates it', () =>
    holds(400, scripts(SHOWS), anyValue, async (script, value) => {
      assert.deepEqual(await runWith(script, value), { printed: `<${value}>`, hasRun: false });
    }));

  test('would run in each of the evaluating commands, if it were let in', () => {
    const runs = (script) => HOSTILE.some((value) => inBash(withWord(script, '"$VALUE"'), { VALUE: value }).hasRun);
    assert.deepEqual(
      EVALUATES.filter((script) => !runs(script)),
      [],
    );
  });

  test('is refused on each way to each of those', async () => {
    const all = WAYS.flatMap((way) => EVALUATES.map((last, at) => scriptFrom(WORDS[at % WORDS.length], way, last)));
    for (const script of all) assert.equal(await runWith(script, HOSTILE[0]), 'refused', script);
  });

  test('never runs, whatever the syntax around it', () => {
    const syntax = [...' \n"\'`\\#;()|{}$', '%%', '%%', ' %% ', '$(', '$((', '))', '<<A\n', "<<'A'\n", '\nA\n'];
    const words = ['echo ', 'eval ', 'sh -c ', 'sh', 'v=', '$v', '[[ ', ' -eq 1 ]]', '<<< '];
    return holds(700, soupOf([...syntax, ...words], 8), fc.constantFrom(...HOSTILE), async (script, value) => {
      assert.ok(!(await runWith(script, value)).hasRun);
    });
  });
});

test('a command line has the words that Bash gives it, or is refused', needs('bash'), async () => {
  const variables = { A: ' b  c', E: '', HOME: '/home' };
  const expansions = listOf('$A\n$E\n$U\n§{A}\n§{U:-\n§{E-\n§{A:+\n§{A#\n$(a)');
  const line = soupOf([...'aa=-  "\'\\}}#~/*,\n', '\\\n', "$'\\t'", '[0]', ...expansions], 8);
  let compared = 0;
  await holds(1000, line, async (text) => {
    const settings = { variable: (name) => variables[name], splitsValues: true };
    const words = await splitLine([text], settings).catch((error) => assert.ok(error instanceof LineError));
    if (!words) return;
    compared += 1;
    const { printed } = inBash(
      `set -f; w=(\n${text}\n\n); for e in "$\{w[@]}"; do printf '<%s>' "$e"; done`,
      variables,
    );
    assert.equal(words.map((word) => `<${word}>`).join(''), printed);
  });
  assert.ok(compared > 250);
});
