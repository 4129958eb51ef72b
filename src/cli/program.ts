// The command line's parser, with the command that it names.

import { Command, CommanderError, Help } from 'commander';
import manifest from '../../package.json' with { type: 'json' };
import { GLOBAL_FLAGS } from '../config/pin.js';
import { EXIT_CODES } from '../errors.js';
import { STDOUT, write } from '../terminal/streams.js';
import { addExamples, addGlobalOptions, scanGlobalOptions } from './options.js';
import { currentLog } from './start.js';

type CommandModule = () => Promise<{ define(command: Command): void }>;

/** Only the command that is run gets loaded. */
const COMMANDS: Record<string, CommandModule> = {
  init: () => import('./commands/init.js'),
  login: () => import('./commands/login.js'),
  logout: () => import('./commands/logout/index.js'),
  lock: () => import('./commands/lock.js'),
  exec: () => import('./commands/exec/index.js'),
  shell: () => import('./commands/exec/shell.js'),
  terraform: () => import('./commands/components/terraform.js'),
  helmfile: () => import('./commands/components/helmfile.js'),
  backend: () => import('./commands/components/backend.js'),
  workflow: () => import('./commands/workflow.js'),
  run: () => import('./commands/custom/run.js'),
  env: () => import('./commands/env.js'),
  whoami: () => import('./commands/whoami.js'),
  console: () => import('./commands/console/index.js'),
  list: () => import('./commands/list.js'),
  validate: () => import('./commands/validate.js'),
  user: () => import('./commands/user.js'),
  'ecr-login': () => import('./commands/ecr-login.js'),
  kubeconfig: () => import('./commands/kubeconfig.js'),
  'kube-token': () => import('./commands/kube-token.js'),
  doctor: () => import('./commands/doctor.js'),
  completion: () => import('./commands/completion.js'),
  history: () => import('./commands/history.js'),
  version: () => import('./commands/version.js'),
  'credential-process': () => import('./commands/credential-process.js'),
};

/** Only files that tfauth writes call these. */
const HIDDEN = ['kube-token'];

async function createProgram(wanted: string | undefined): Promise<Command> {
  const program = new Command('tfauth')
    .description('Sign in to AWS, Google Cloud and Azure, and run Terraform as the identity you name.')
    .version(manifest.version, '--version', 'print the version')
    .enablePositionalOptions()
    .exitOverride()
    .showHelpAfterError('  For usage, add --help.')
    .configureHelp({
      // With its arguments beside each command, the descriptions would not fit 80 columns.
      subcommandTerm: (command) => [command.name(), ...command.aliases()].join('|'),
      // The value behind a bare `-i` is no business of the reader's.
      optionDescription: (option) => (option.presetArg ? option.description : new Help().optionDescription(option)),
    })
    .configureOutput({
      writeOut: (text) => write(STDOUT, text),
      outputError: (text) => currentLog().error(text.replace(/^error: /, '').trimEnd()),
    });
  addGlobalOptions(program);
  addExamples(
    program,
    'tfauth init',
    'tfauth login -i prod-admin',
    'tfauth terraform plan -i dev',
    'tfauth exec dev -- aws s3 ls',
  );
  const names = wanted !== undefined && Object.hasOwn(COMMANDS, wanted) ? [wanted] : Object.keys(COMMANDS);
  for (const name of names) {
    const command = program.command(name, { hidden: HIDDEN.includes(name) });
    (await (COMMANDS[name] as CommandModule)()).define(command);
    for (const leaf of command.commands.length > 0 ? command.commands : [command]) addGlobalOptions(leaf);
  }
  return program;
}

/** Where the command stands, after any global options. */
function commandIndex(args: string[]): number {
  let index = 0;
  while (GLOBAL_FLAGS.includes(args[index]?.split('=')[0] ?? '')) index += args[index]?.includes('=') ? 1 : 2;
  return index;
}

async function dispatch(typed: string[]): Promise<void> {
  // Atmos's spelling is `atmos auth <command>`.
  const args = typed[commandIndex(typed)] === 'auth' ? typed.toSpliced(commandIndex(typed), 1) : typed;
  const at = commandIndex(args);
  const word = args[at] === 'tf' ? 'terraform' : args[at];
  const program = await createProgram(word);
  const completes = word === 'complete' && args[1] === '--';
  if (completes || word === undefined || /^(?:-.*|help)$/.test(word)) {
    await (await import('./commands/custom/declare.js')).declareCustomCommands(
      program,
      scanGlobalOptions(args.slice(completes ? 2 : 0)),
    );
  } else if (!Object.hasOwn(COMMANDS, word)) {
    program.parseOptions(args.slice(0, at));
    await (await import('./commands/custom/declare.js')).runCustomCommand(program, args.slice(at));
  }
  if (completes) {
    const candidates = await (await import('./parse/complete.js')).complete(program, args.slice(2));
    write(STDOUT, candidates.map((candidate) => `${candidate}\n`).join(''));
  } else await program.parseAsync(args, { from: 'user' });
}

export async function runProgram(args: string[]): Promise<never> {
  try {
    await dispatch(args);
  } catch (error) {
    // It has printed its message already.
    if (error instanceof CommanderError) process.exit(error.exitCode === 0 ? 0 : EXIT_CODES.usage);
    throw error;
  }
  process.exit();
}
