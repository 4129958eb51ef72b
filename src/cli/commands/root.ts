// `tfauth` itself: the words before a command's name.

import { GLOBAL_FLAGS, type GlobalOptions } from '../parse/flags.js';
import { type ParsedLine, parse } from '../parse/parse.js';
import type { Syntax } from '../parse/syntax.js';

interface RootOptions extends GlobalOptions {
  version?: boolean;
  /** The command's name, and all that follows it. */
  command: string[];
}

export const ROOT: Syntax = {
  name: '',
  description: 'Sign in to AWS, Google Cloud and Azure, and run Terraform as the identity you name.',
  grammar: { flagsFirst: true },
  flags: { version: { help: 'print the version' }, ...GLOBAL_FLAGS },
  arguments: [{ name: 'command', many: true, hidden: true }],
  examples: [
    'tfauth init',
    'tfauth login -i prod-admin',
    'tfauth terraform plan -i dev',
    'tfauth exec dev -- aws s3 ls',
  ],
};

export interface RootLine extends ParsedLine<RootOptions> {
  /** Whether it was spelled as for Atmos, `auth <command>`. Its `words` lack the `auth`. */
  readonly saysAuth: boolean;
}

export function parseRoot(words: string[]): RootLine {
  const line = parse<RootOptions>(ROOT, words);
  const at = line.firstOperandAt;
  if (at === undefined || words[at] !== 'auth') return { ...line, saysAuth: false };
  return { ...parse<RootOptions>(ROOT, words.toSpliced(at, 1)), saysAuth: true };
}
