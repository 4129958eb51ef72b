import { PROGRAMS } from '../../../components/programs.js';
import { type Command, declareCommand } from '../../command.js';
import { type ComponentOptions, declarationOf } from './declare.js';
import { readSubcommand } from './subcommands.js';

export const command: Command = declareCommand<ComponentOptions>({
  ...declarationOf(PROGRAMS.terraform),
  aliases: ['tf'],
  description: 'run Terraform here, in a component or in every layer',
  examples: [
    'tfauth terraform plan -i dev',
    'tfauth terraform apply vpc -s dev -auto-approve',
    "tfauth terraform plan --all --each 'prod-*'",
    'tfauth terraform generate varfile vpc -s plat-dev',
    'tfauth terraform source pull vpc -s plat-dev',
    'tfauth terraform plan --all --changed --parallel 4 --plans plans',
  ],
  reinterpret: (line, context) => readSubcommand(command, 'terraform', line, context),
});
