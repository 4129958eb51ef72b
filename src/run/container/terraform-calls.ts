// The calls of Terraform that a container's line shows. What an image does besides cannot be known.

import { basename } from 'node:path';
import { programOf, readCommand, type TerraformCommand } from '../../terraform/cli/command-line.js';
import { valuesOf } from '../../terraform/cli/flags.js';
import { changesSomething } from '../../terraform/cli/subcommands.js';
import type { CommandLine } from '../process/child.js';
import type { ContainerLine } from './line.js';

/** An image whose entry point is the program, such as `hashicorp/terraform:1.15`. */
const IMAGE = /(?:^|\/)(?:(terraform)|(?:open)?tofu)(?::v?1\.(\d+)[^/]*|:[^/]*|@[^/]*)?$/;
/** Nothing in it can change the folder or a variable, or hide a word. */
const PLAIN_SCRIPT = /^(?:[\w\s=./:,@+;-]|&&)*$/;

export interface ShownCall {
  words: CommandLine;
  command: TerraformCommand;
}

function commandsOf({ flags, image, command }: ContainerLine): string[][] {
  const words = [...valuesOf(flags, 'entrypoint').slice(-1).filter(Boolean), ...command];
  const [program = '', flag = '', script = ''] = words;
  if (/^(?:ba|da|a)?sh$/.test(basename(program)) && /^-[eux]*c$/.test(flag) && PLAIN_SCRIPT.test(script))
    return script.split(/&&|[;\n]/).flatMap((part) => (part.trim() ? [part.trim().split(/\s+/)] : []));
  const named = valuesOf(flags, 'entrypoint').length === 0 && !programOf(program) && IMAGE.exec(image);
  return [named ? [named[1] ?? 'tofu', ...command] : words];
}

/** None unless the line runs nothing but Terraform or OpenTofu, and all of it in one folder. */
export function terraformCallsOf(line: ContainerLine): ShownCall[] {
  const commands = commandsOf(line);
  if (!commands.every(([program = '']) => ['terraform', 'tofu'].includes(programOf(program) ?? ''))) return [];
  const calls = commands.map((words) => ({ words: words as CommandLine, command: readCommand(words, {}) }));
  const chdir = calls[0]?.command.chdir;
  return calls.every(({ command }) => !command.unknown && command.chdir === chdir) ? calls : [];
}

export const mayChange = (calls: ShownCall[]): boolean =>
  calls.length === 0 || calls.some(({ command }) => changesSomething(command));

/** The minor version of 1.x in the image's tag. */
export const minorVersionOf = ({ image }: ContainerLine): number | undefined =>
  Number(IMAGE.exec(image)?.[2]) || undefined;
