import type { Command } from 'commander';
import { PROGRAMS } from '../../../components/programs.js';
import { addExamples } from '../../options.js';
import { defineComponentCommand } from './declare.js';

export function define(command: Command): void {
  defineComponentCommand(command, PROGRAMS.terraform)
    .alias('tf')
    .description('run Terraform here, in a component or in every layer');
  addExamples(
    command,
    'tfauth terraform plan -i dev',
    'tfauth terraform apply vpc -s dev -auto-approve',
    "tfauth terraform plan --all --each 'prod-*'",
  );
}
