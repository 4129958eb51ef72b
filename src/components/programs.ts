// What differs between Terraform and Helmfile, as far as running them over folders goes.

import { existsSync } from 'node:fs';
import { basename, join } from 'node:path';
import { isFile } from '../system/files.js';
import type { TerraformCommand } from '../terraform/cli/command-line.js';
import { readCommand } from '../terraform/cli/command-line.js';
import { isOn } from '../terraform/cli/flags.js';
import { hasModule, isTerraformLayer } from '../terraform/states/layers.js';
import { isUnit } from '../terraform/terragrunt/folders.js';

export interface ComponentProgram {
  name: 'terraform' | 'helmfile';
  /** What `deploy` stands for. */
  deploy: string[];
  isComponent(folder: string): boolean;
  isLayer(folder: string): boolean;
  /** Where the first operand stands, or -1. */
  operandIndex(words: string[]): number;
  /** Whether that operand can only be a component. */
  needsComponent(words: string[], operandPath: string): boolean;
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
  operandIndex: (words) => words.findIndex((_, index) => commandOf(words.slice(0, index + 1)).operands.length > 0),
  needsComponent: (words, operand) =>
    /^(?:plan|destroy|refresh|init|validate)$/.test(words[0] ?? '') ||
    (words[0] === 'apply' && !isFile(operand) && !/plan|\./.test(basename(operand))),
  destroys: (words) => commandOf(words).subcommand === 'destroy' || Boolean(isOn(commandOf(words), 'destroy')),
};

const helmfile: ComponentProgram = {
  name: 'helmfile',
  deploy: ['sync'],
  isComponent: hasHelmfile,
  isLayer: hasHelmfile,
  // Nothing tells a flag's value from an operand, so a component stands right after the subcommand.
  operandIndex: (words) => (words.length > 1 && words.slice(0, 2).every((word) => !word.startsWith('-')) ? 1 : -1),
  needsComponent: ([subcommand = '']) => /^(?:apply|sync|diff|destroy|template|lint|list|status)$/.test(subcommand),
  destroys: (words) => words.includes('destroy'),
};

export const PROGRAMS = { terraform, tf: terraform, helmfile };
