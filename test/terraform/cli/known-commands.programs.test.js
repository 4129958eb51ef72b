// Our tables of commands and flags, against what the real programs list and accept.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { readCommand } from '../../../dist/library/src/terraform/cli/command-line.js';
import { takesVariablesSince } from '../../../dist/library/src/terraform/cli/subcommands.js';
import { needs } from '../../rig/programs.js';
import { createWorld } from '../../rig/world.js';

/** Asked for help, `stacks` downloads a plugin. */
const NOT_ENTERED = ['stacks', 'info strict'];
/** No help lists these. */
const HIDDEN = {
  terraform: ['env', 'push', 'rpcapi'],
  'terraform-1.5.7': ['env', 'push'],
  tofu: ['env', 'push', 'state ls', 'state move', 'state remove'],
  'tofu-1.9.1': ['env', 'push'],
  terragrunt: ['aws-provider-patch'],
  'terragrunt-0.67.16': [],
};

async function outputOf(world, line) {
  return (await world.launch(line).done).screen;
}

/** The names, aliases included, under each heading of a help that lists commands. */
function commandsIn(help) {
  const sections = help.match(/^\S.*(?:commands|shortcuts):\n(?: +\S.*\n)+|^Commands:\n(?: +\S.*\n)+/gim) ?? [];
  return sections.flatMap((section) =>
    [...section.matchAll(/^ {2,4}([a-z][a-z-]*(?:, [a-z]+)*) {2,}/gm)].flatMap(([, names]) => names.split(', ')),
  );
}

/** Each command of a program, with its help. */
async function walk(world, program, command = '') {
  const words = command.split(' ').filter(Boolean);
  const help = NOT_ENTERED.includes(command) ? '' : await outputOf(world, [program, ...words, '--help']);
  const found = new Map([[command, help]]);
  // Terragrunt passes the help of Terraform's commands on, and Terraform's own are walked by themselves.
  const isForwarded = program.startsWith('terragrunt') && words.length > 1;
  const below = isForwarded ? [] : commandsIn(help).map((name) => [...words, name].join(' '));
  for (const each of [...below, ...(command ? [] : HIDDEN[program])]) {
    for (const entry of await walk(world, program, each)) found.set(...entry);
  }
  return found;
}

function checkCommands(program, helps) {
  assert.ok(helps.size > 12, [...helps.keys()].join());
  const isUnknown = (command) => readCommand([program, ...command.split(' ').filter(Boolean)], {}).unknown;
  assert.deepEqual([...helps.keys()].filter(isUnknown), []);
}

function checkValueFlags(help) {
  const flags = new Map([...help.matchAll(/^ {3}(--[a-z-]+)( value)?/gm)].map(([, flag, value]) => [flag, value]));
  assert.ok(flags.size > 40, help);
  const misread = [...flags].filter(([flag, value]) => {
    const { subcommand } = readCommand(['terragrunt', flag, 'plan', 'apply'], {});
    // `find --exclude` has no value, and OpenTofu's flag of that name has one.
    return !['--exclude', '--help'].includes(flag) && subcommand !== (value ? 'apply' : 'plan');
  });
  assert.deepEqual(misread, []);
}

async function checkVariableFiles(world, program, commands) {
  const minor = Number(/ v1\.(\d+)/.exec(await outputOf(world, [program, 'version']))[1]);
  const answers = { theirs: {}, ours: {} };
  for (const command of commands) {
    // These start a server, download a plugin or ask a person, and some versions of the last two ignore the flag.
    if (/^(?:|rpcapi|stacks|log(?:in|out)|init|workspace show)$/.test(command)) continue;
    const said = await outputOf(world, [program, ...command.split(' '), '-var-file=x', '-no-such-flag']);
    const [, rejected] = /not defined: -(var-file|no-such-flag)/.exec(said) ?? [];
    if (!rejected) continue;
    const { subcommand } = readCommand([program, ...command.split(' ')], {});
    answers.theirs[command] = rejected !== 'var-file';
    answers.ours[command] = minor >= takesVariablesSince(program.split('-')[0], subcommand);
  }
  assert.ok(Object.keys(answers.theirs).length > 25);
  assert.deepEqual(answers.ours, answers.theirs);
}

describe('our tables agree with', { concurrency: 2 }, () => {
  for (const program of Object.keys(HIDDEN)) {
    test(program, needs(program, 'tofu'), async (t) => {
      const world = await createWorld(t, null);
      const helps = await walk(world, program);
      await t.test('on its commands', () => checkCommands(program, helps));
      if (program.startsWith('terragrunt')) {
        // In 0.67, the help of a subcommand does not show which flags take a value.
        const help = program === 'terragrunt' ? [...helps.values()].join('\n') : helps.get('');
        await t.test('on the flags that take a value', () => checkValueFlags(help));
      } else await t.test('on who takes -var-file', () => checkVariableFiles(world, program, helps.keys()));
    });
  }
});
