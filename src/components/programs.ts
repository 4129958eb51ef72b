// What differs between Terraform and Helmfile, as far as running them over folders goes.

import { existsSync } from 'node:fs';
import { basename, join } from 'node:path';
import type { Environment } from '../system/environment.js';
import { isFile } from '../system/files.js';
import type { TerraformCommand } from '../terraform/cli/command-line.js';
import { readCommand } from '../terraform/cli/command-line.js';
import { isOn } from '../terraform/cli/flags.js';
import { changesSomething } from '../terraform/cli/subcommands.js';
import { hasModule, isTerraformLayer } from '../terraform/states/layers.js';
import { isUnit } from '../terraform/terragrunt/folders.js';
import { readHelmfileCommand } from './helmfile/command-line.js';
import { componentIndex } from './helmfile/component.js';
import { CHANGING, DESTROYING, SUBCOMMANDS } from './helmfile/known-words.js';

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
  destroys(words: string[], env: Environment): boolean;
  readsOnly(words: string[], env: Environment): boolean;
  /** Whether its stdout is for people, and not for a program. */
  printsText(words: string[], env: Environment): boolean;
}

const hasHelmfile = (folder: string): boolean =>
  ['helmfile.yaml', 'helmfile.yaml.gotmpl', 'helmfile.d'].some((name) => existsSync(join(folder, name)));
export const commandOf = (words: string[], env: Environment = {}): TerraformCommand =>
  readCommand(['terraform', ...words], env);
export const helmfileSubcommand = (words: string[]): string => readHelmfileCommand(words).subcommand?.text ?? '';

/** A subcommand that we do not know may be a later version's, and may change releases. */
export function helmfileChanges(subcommand: string): boolean | 'maybe' {
  return subcommand === '' || SUBCOMMANDS.has(subcommand) ? CHANGING.has(subcommand) : 'maybe';
}

function terraformPrintsText(command: TerraformCommand): boolean {
  return /^(?:plan|apply|destroy|refresh|init|validate|test)$/.test(command.subcommand) && !isOn(command, 'json');
}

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
  destroys: (words, env) =>
    commandOf(words).subcommand === 'destroy' || Boolean(isOn(commandOf(words, env), 'destroy')),
  readsOnly: (words, env) => !changesSomething(commandOf(words, env)),
  printsText: (words, env) => terraformPrintsText(commandOf(words, env)),
};

const helmfile: ComponentProgram = {
  name: 'helmfile',
  deploy: ['sync'],
  isComponent: hasHelmfile,
  isLayer: hasHelmfile,
  subcommandIndex: (words) => readHelmfileCommand(words).subcommand?.at ?? -1,
  operandIndex: componentIndex,
  needsComponent: () => true,
  destroys: (words) => DESTROYING.has(helmfileSubcommand(words)),
  readsOnly: (words) => helmfileChanges(helmfileSubcommand(words)) === false,
  printsText: (words) => helmfileSubcommand(words) === 'diff' || CHANGING.has(helmfileSubcommand(words)),
};

export const PROGRAMS = { terraform, tf: terraform, helmfile };

export function withDeploySpelledOut({ deploy, subcommandIndex }: ComponentProgram, words: string[]): string[] {
  const at = subcommandIndex(words);
  return words[at] === 'deploy' ? words.toSpliced(at, 1, ...deploy) : words;
}
