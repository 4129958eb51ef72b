// A step and the same words on the command line choose the same identities, folder, arguments and confirmations.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import fc from 'fast-check';
import { posixWord } from '../../../dist/library/src/text/quote.js';
import { until } from '../../rig/process.js';
import { needs, pathOf } from '../../rig/programs.js';
import { createWorld } from '../../rig/world.js';

const SEED = Number(process.env.TEST_SEED ?? 1);
const CASES = Number(process.env.TEST_CASES ?? 20);

const plain = { kind: 'ambient' };
const CONFIG = {
  auth: {
    identities: {
      prod: { ...plain, default: true },
      dev: plain,
      staging: { ...plain, protected: true },
      vault: { ...plain, protected: 'strict' },
    },
  },
  commands: [
    {
      name: 'migrate',
      arguments: [{ name: 'what', default: 'all' }],
      flags: [{ name: 'stack', shorthand: 's', default: 'none' }],
      steps: ['tool {{ .Arguments.what }} {{ .Flags.stack }} {{ .TrailingArgs }}'],
    },
  ],
};

const oneOf = (...lines) => fc.constantFrom(...lines.map((line) => line.split(' ').filter(Boolean)));
const inTurn = (...parts) => fc.tuple(...parts).map((lists) => lists.flat());

const chdir = oneOf('', '', '', '--chdir app', '--chdir=..');
const yes = oneOf('', '', '', '-y');
const chooser = oneOf('', '-i dev', '-i staging', '--identity=vault', '-i dev -i vault', '-i false', '-i nobody');
/** Words that are the program's, though tfauth has flags like them. */
const foreign = fc.array(fc.constantFrom('--all', '-i', 'vault', '-s', '--each', '--yes', '--', 'a b', '--chdir'), {
  maxLength: 3,
});
const terraform = oneOf('plan', 'apply -auto-approve', 'destroy -auto-approve');

const LINES = {
  exec: inTurn(
    oneOf('auth exec', 'exec'),
    chdir,
    yes,
    fc.oneof(chooser, oneOf('dev', 'vault', 'staging', '-ivault', '--each *d*')),
    oneOf('--', '--', ''),
    fc.oneof(inTurn(oneOf('tool'), foreign), inTurn(oneOf('terraform'), terraform)),
  ),
  terraform: inTurn(
    chdir,
    oneOf('terraform'),
    terraform,
    oneOf('', 'app'),
    fc.oneof(chooser, oneOf('-s dev', '--stack=vault', '--each *a*')),
    yes,
    oneOf('', '-no-color', '-- -no-color', '--dry-run'),
  ),
  'a custom command': inTurn(
    chdir,
    oneOf('migrate', 'run migrate'),
    oneOf('', 'users', '-s dev', '--stack=prod users', '--nonsense'),
    chooser,
    yes,
    fc.oneof(oneOf(''), inTurn(oneOf('--'), foreign)),
  ),
};

/** Whatever the seed, these are tried with a terminal and without. */
const PROTECTED_LINES = {
  exec: 'auth exec vault -- terraform apply -auto-approve',
  terraform: 'terraform apply -auto-approve -s vault',
  'a custom command': 'migrate -i vault',
};

async function recordingWorld(t) {
  const world = await createWorld(t, null);
  const record = `{ printf '<%s>' "$TFAUTH_IDENTITY" "$PWD" "$@"; echo; } >> '${world.root}/calls'`;
  world.write('tfauth.yaml', CONFIG);
  for (const folder of ['.', 'app', 'app/app', 'app/app/app', 'app/app/app/app']) world.write(`${folder}/main.tf`, '');
  world.program('tool', record);
  world.program('terraform', `${record}\nexec '${pathOf('terraform')}' "$@"`);
  return world;
}

/** Types each name that it is asked for, and returns those names. */
async function confirmAll(run) {
  const asked = [];
  const unanswered = () =>
    [...run.screen().matchAll(/(\w+) is protected. To confirm/g)].find(([, name]) => !asked.includes(name))?.[1];
  for (;;) {
    const name = await until(() => unanswered() ?? run.ended);
    if (name === true) return asked;
    asked.push(name);
    await run.answer(/type its name/, name);
  }
}

async function outcomeOf(world, words, { cwd, hasTerminal }) {
  world.write('../calls', '');
  await world.sh('rm -rf $(find . -name "terraform.tfstate*" -o -name .terraform)');
  const run = hasTerminal ? world.terminal(words, { cwd }) : world.start(words, { cwd });
  const confirmed = hasTerminal ? await confirmAll(run) : [];
  const { status, screen } = await run.done;
  const refusedFor = /error: .*refused: (\w+) is protected/.exec(screen)?.[1];
  return { status, confirmed, refusedFor, calls: world.read('../calls') };
}

describe('a step does what its words do when they are typed', { concurrency: 3 }, () => {
  for (const [name, lines] of Object.entries(LINES)) {
    test(name, needs('script', 'terraform'), async (t) => {
      const world = await recordingWorld(t);
      const outcomes = [];
      async function agree(words, cwd, hasTerminal) {
        const step = { type: 'tfauth', command: words.map(posixWord).join(' '), working_directory: cwd };
        world.write('workflows/w.yaml', { workflows: { w: { steps: [step] } } });
        const typed = await outcomeOf(world, words, { cwd, hasTerminal });
        assert.deepEqual(await outcomeOf(world, ['workflow', 'w'], { cwd: '.', hasTerminal }), typed);
        outcomes.push(typed);
      }
      await fc.assert(fc.asyncProperty(lines, fc.constantFrom('app', 'app/app'), fc.boolean(), agree), {
        seed: SEED,
        numRuns: CASES,
        examples: [true, false].map((hasTerminal) => [PROTECTED_LINES[name].split(' '), 'app', hasTerminal]),
        endOnFailure: true,
      });
      // Two lines that both do nothing would agree too.
      assert.ok(outcomes.filter(({ status, calls }) => status === 0 && calls).length > CASES / 3);
      assert.ok(outcomes.some(({ confirmed }) => confirmed.length > 0));
      assert.ok(outcomes.some(({ refusedFor }) => refusedFor));
    });
  }
});
