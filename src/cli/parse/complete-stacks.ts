// The stacks and components that the shell offers. What has been typed of the one narrows the other.

import { commandOf } from '../../components/programs.js';
import type { Config } from '../../config/load.js';
import { componentNames, stackNames } from '../../stacks/find.js';
import { openStacks } from '../../stacks/open.js';
import { ownVariable } from '../../system/paths.js';
import { wordsAfterName } from './complete-programs.js';
import type { Syntax } from './syntax.js';

/** The operands after the subcommand. Undefined while that is not complete, or where no component follows it. */
function afterSubcommand({ name }: Syntax, words: string[]): string[] | undefined {
  const [first, ...rest] = words.filter((word) => !word.startsWith('-'));
  if (first === undefined || (name === 'describe' && first !== 'component')) return undefined;
  const ofTerraform = ['backend', 'state'].includes(first) || commandOf([first, ...rest]).subcommand.includes(' ');
  const hasSecondWord = ['generate', 'source'].includes(first) || (name === 'terraform' && ofTerraform);
  return !hasSecondWord ? rest : rest.length > 0 ? rest.slice(1) : undefined;
}

export async function completeInStacks(
  config: Config,
  syntax: Syntax,
  earlier: string[],
  isStack: boolean,
): Promise<string[] | undefined> {
  const endsInFlag = isStack && /^(?:-s|--stack)$/.test(earlier.at(-1) ?? '');
  const own = wordsAfterName(syntax, endsInFlag ? earlier.slice(0, -1) : earlier);
  const { words = [], stack = ownVariable(config.env, 'STACK') } = own;
  const operands = afterSubcommand(syntax, words);
  if (!isStack && operands?.length !== 0) return undefined;
  const stacks = await openStacks(config);
  const type = syntax.name === 'describe' ? undefined : syntax.name === 'helmfile' ? 'helmfile' : 'terraform';
  if (!isStack) return componentNames(stacks, { type, stack });
  const having = stackNames(stacks, operands?.[0]);
  return having.length > 0 ? having : stackNames(stacks);
}
