// What differs between Terraform and Helmfile, as far as running them over folders goes.

import { existsSync } from 'node:fs';
import { basename, join } from 'node:path';
import { isFile } from '../system/files.js';
import type { TerraformCommand } from '../terraform/cli/command-line.js';
import { readCommand } from '../terraform/cli/command-line.js';
import { isOn } from '../terraform/cli/flags.js';
import { hasModule, isTerraformLayer } from '../terraform/states/layers.js';
import { isUnit } from '../terraform/terragrunt/folders.js';
import { readHelmfileCommand } from './helmfile/command-line.js';
import { componentIndex } from './helmfile/component.js';
import { DESTROYING } from './helmfile/known-words.js';

export interface ComponentProgram {
  name: 'terraform' | 'helmfile';
  /** What `deploy` stands for. */
  deploy: string[];
  isComponent(folder: string): boolean;
  isLayer(folder: string): boolean;
  /** Where the subcommand stands, or -1. */
  subcommandIndex(words: string[]): number;
  /** Where the operand stands that may be a component, or -1. Throws if the program would pass over an operand. */
  operandIndex(words: string[], trailing: string[]): number;
  /** Whether that operand can only be a component. */
  needsComponent(words: string[], operandPath: string, all: boolean): boolean;
  destroys(words: string[]): boolean;
}

const hasHelmfile = (folder: string): boolean =>
  ['helmfile.yaml', 'helmfile.yaml.gotmpl', 'helmfile.d'].some((name) => existsSync(join(folder, name)));
const commandOf = (words: string[]): TerraformCommand => readCommand(['terraform', ...words], {});

const terraform: ComponentProgram = {
  name: 'terraform',
  deploy: ['apply', '-auto-approve'],
  isComponent: (folder) => hasModule(folder) || isUnit(folder),
  isLayer: isTerraformLayer,
  subcommandIndex: (words) => words.findIndex((word) => !word.startsWith('-')),
  operandIndex: (words) => words.findIndex((_, index) => commandOf(words.slice(0, index + 1)).operands.length > 0),
  needsComponent: (words, operand, all) =>
    /^(?:plan|destroy|refresh|init|validate)$/.test(words[0] ?? '') ||
    (words[0] === 'apply' && !all && !isFile(operand) && !/plan|\./.test(basename(operand))),
  destroys: (words) => commandOf(words).subcommand === 'destroy' || Boolean(isOn(commandOf(words), 'destroy')),
};

const helmfile: ComponentProgram = {
  name: 'helmfile',
  deploy: ['sync'],
  isComponent: hasHelmfile,
  isLayer: hasHelmfile,
  subcommandIndex: (words) => readHelmfileCommand(words).subcommand?.at ?? -1,
  operandIndex: componentIndex,
  needsComponent: () => true,
  destroys: (words) => DESTROYING.has(readHelmfileCommand(words).subcommand?.text ?? ''),
};

export const PROGRAMS = { terraform, tf: terraform, helmfile };
