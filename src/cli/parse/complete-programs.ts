// The subcommands of Terraform and Helmfile that the shell offers.

import { SUBCOMMANDS as HELMFILE_SUBCOMMANDS } from '../../components/helmfile/known-words.js';
import { TERRAFORM_COMMANDS } from '../../terraform/cli/known-commands.js';
import { parse } from './parse.js';
import { lastWordOf, type Syntax } from './syntax.js';

const spelledOut = (first: string, seconds: string): string[] => seconds.split(' ').map((each) => `${first} ${each}`);

const SOURCE = spelledOut('source', 'pull describe list delete');

/** Terraform has these only to say that they are gone, or for its own use. */
const NOT_OFFERED = ['push', 'rpcapi'];

const SUBCOMMANDS = {
  terraform: {
    always: [
      ...Object.keys(TERRAFORM_COMMANDS).filter((name) => !NOT_OFFERED.includes(name)),
      'deploy',
      ...spelledOut('backend', 'create update describe delete list'),
    ],
    withStacks: [...spelledOut('generate', 'varfile backend'), ...SOURCE],
  },
  helmfile: { always: [...HELMFILE_SUBCOMMANDS, 'deploy'], withStacks: ['generate varfile', ...SOURCE] },
};

/** The words after a command's name that are not tfauth's flags, and the stack that those name. */
export function wordsAfterName(syntax: Syntax, earlier: string[]): { words?: string[]; stack?: string } {
  const start = earlier.findIndex((word) => [lastWordOf(syntax), ...(syntax.aliases ?? [])].includes(word));
  const anyWords = {
    ...syntax,
    grammar: { exactFlags: true, foreignFlags: true },
    arguments: [{ name: 'words', many: true }],
  };
  return parse<{ words?: string[]; stack?: string }>(anyWords, earlier.slice(start + 1)).options;
}

/** The words that may come next in a subcommand's name. There are none once it is complete. */
export function completeSubcommand(syntax: Syntax, earlier: string[], hasStacks: boolean): string[] {
  const known = syntax.name === 'helmfile' ? SUBCOMMANDS.helmfile : SUBCOMMANDS.terraform;
  const { words = [] } = wordsAfterName(syntax, earlier);
  const operands = words.filter((word) => !word.startsWith('-'));
  return [...known.always, ...(hasStacks ? known.withStacks : [])]
    .map((name) => name.split(' '))
    .filter((name) => operands.every((operand, index) => name[index] === operand))
    .flatMap((name) => name[operands.length] ?? [])
    .sort();
}
