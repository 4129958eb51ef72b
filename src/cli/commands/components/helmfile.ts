import type { Command } from 'commander';
import { PROGRAMS } from '../../../components/programs.js';
import { addExamples } from '../../options.js';
import { defineComponentCommand } from './declare.js';

export function define(command: Command): void {
  defineComponentCommand(command, PROGRAMS.helmfile).description("run Helmfile on an identity's clusters");
  addExamples(command, 'tfauth helmfile diff ingress -i dev');
}
