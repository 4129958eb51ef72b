import type { Command } from 'commander';
import { Argument } from 'commander';
import { BACKEND_SUBCOMMANDS } from '../../../components/backend.js';
import { PROGRAMS } from '../../../components/programs.js';
import { DATA_FORMATS } from '../../../terminal/data.js';
import { addExamples, addFormat, identityOption, takeWordsAsTyped } from '../../options.js';
import { runComponentCommand } from './declare.js';

export function define(command: Command): void {
  addFormat(command, DATA_FORMATS)
    .description("create, inspect or delete the place where Terraform's state is kept")
    .addArgument(new Argument('[subcommand]', 'what to do').choices(BACKEND_SUBCOMMANDS))
    .argument('[component]', 'the folder whose backend is meant')
    .addOption(identityOption(true))
    .option('-s, --stack <name>', 'the identity of this name, or an Atmos stack')
    .option('--force', 'needed by delete')
    .option('--discard-state', 'delete it even if it is in use')
    .option('-y, --yes', 'do not ask to confirm a protected identity')
    .option('--dry-run', 'show what would change');
  // Its words are read together with those of `terraform backend`, so the first need not be the subcommand.
  (command.registeredArguments[0] as Argument).parseArg = undefined;
  takeWordsAsTyped(command, (words) =>
    words.some((word) => ['-h', '--help'].includes(word))
      ? command.help()
      : runComponentCommand(command, PROGRAMS.terraform, ['backend', ...words]),
  );
  addExamples(
    command,
    'tfauth backend create -i dev',
    'tfauth backend list -i prod --format json',
    'tfauth backend update vpc --dry-run',
  );
}
