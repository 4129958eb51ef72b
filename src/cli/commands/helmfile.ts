import type { Command } from 'commander';
import { PROGRAMS } from '../../components/programs.js';
import { defineComponentCommand } from '../component-command.js';
import { addExamples } from '../options.js';

export function define(command: Command): void {
  defineComponentCommand(command, PROGRAMS.helmfile).description("run Helmfile on an identity's clusters");
  addExamples(command, 'tfauth helmfile diff ingress -i dev');
}
