// The candidates for the last of the words typed so far. It reads the declarations, so it cannot fall behind them.

import { fieldOf, namesOf, type Section } from '../../config/entries.js';
import { hasStacks } from '../../config/whole-files.js';
import { programsStartingWith } from '../../system/programs.js';
import type { Context } from '../context.js';
import { loadConfig, peekConfig } from '../start.js';
import { completeSubcommand } from './complete-programs.js';
import { findSubcommand, flagsOf, hasHelpCommand, lastWordOf, oppositeOf, type Syntax } from './syntax.js';
import { findFlag } from './words.js';

/** By the name of a flag or an argument. */
const SECTIONS: Record<string, Section[]> = {
  identity: ['identities'],
  stack: ['identities'],
  identities: ['identities'],
  provider: ['providers'],
  providers: ['providers'],
  integration: ['integrations'],
  name: ['identities', 'providers'],
  // The first operand of `exec` and `shell`.
  command: ['identities'],
  args: ['identities'],
};

async function valuesOf(name: string, choices: readonly string[] = [], context: Context): Promise<readonly string[]> {
  if (name === 'workflow') {
    const { findWorkflows } = await import('../../workflows/workflow-files.js');
    return (await findWorkflows(await loadConfig(context))).entries.map((entry) => entry.name);
  }
  const sections = Object.hasOwn(SECTIONS, name) ? SECTIONS[name] : undefined;
  if (!sections) return choices;
  const config = await peekConfig(context);
  return sections.flatMap((section) =>
    namesOf(config, section).flatMap((name) => [name, fieldOf(config, { section, name }, 'alias') ?? []].flat()),
  );
}

function subcommandNames(syntax: Syntax): string[] {
  const names = (syntax.subcommands ?? []).filter(({ hidden }) => !hidden).map(lastWordOf);
  return hasHelpCommand(syntax) ? [...names, 'help'] : names;
}

/** Undefined where the word is no stack or component, as in a project that has none. */
async function stackCandidates(
  syntax: Syntax,
  earlier: string[],
  isStack: boolean,
  typed: string,
  context: Context,
): Promise<string[] | undefined> {
  const takesComponent =
    ['terraform', 'helmfile', 'backend', 'describe'].includes(syntax.name) && !typed.startsWith('-');
  const config = isStack || takesComponent ? await loadConfig(context) : undefined;
  if (!config || !hasStacks(config)) return undefined;
  return (await import('./complete-stacks.js')).completeInStacks(config, syntax, earlier, isStack);
}

async function programCandidates(syntax: Syntax, earlier: string[], context: Context): Promise<string[]> {
  if (!['terraform', 'helmfile'].includes(syntax.name)) return [];
  return completeSubcommand(syntax, earlier, hasStacks(await loadConfig(context)));
}

async function candidatesOf(
  root: Syntax,
  earlier: string[],
  typed: string,
  context: Context,
): Promise<readonly string[]> {
  const syntax = earlier.reduce((found, word) => findSubcommand(found.subcommands, word) ?? found, root);
  const flags = flagsOf(syntax).filter(({ hidden }) => !hidden);
  const joined = /^(--[\w-]+)=/.exec(typed)?.[1];
  const spelling = joined ?? (typed.startsWith('-') ? undefined : earlier.at(-1));
  const flag = spelling === undefined ? undefined : findFlag(flags, spelling);
  const ofStacks =
    flag?.value && flag.long !== '--stack'
      ? undefined
      : await stackCandidates(syntax, earlier, Boolean(flag?.value), typed, context);
  if (flag?.value) {
    const values = ofStacks ?? (await valuesOf(flag.long.slice(2), flag.choices, context));
    return values.map((value) => (joined ? `${joined}=${value}` : value));
  }
  if (typed.startsWith('-'))
    return [...flags.flatMap((each) => (each.opposite ? [each.long, oppositeOf(each)] : each.long)), '--help'];
  if (ofStacks) return ofStacks;
  const argument = syntax.arguments?.find(({ hidden }) => !hidden);
  const values = argument ? await valuesOf(argument.label ?? argument.name, argument.choices, context) : [];
  return [...new Set([...values, ...(await programCandidates(syntax, earlier, context)), ...subcommandNames(syntax)])];
}

export async function complete(root: Syntax, words: string[], context: Context): Promise<string[]> {
  const [earlier, typed = ''] = [words.slice(0, -1), words.at(-1)];
  const wantsProgram = earlier.includes('exec') && earlier.indexOf('--') === earlier.length - 1;
  if (earlier.includes('--') && !wantsProgram) return [];
  const candidates = wantsProgram
    ? programsStartingWith(typed, context.inherited)
    : await candidatesOf(root, earlier, typed, context);
  return candidates.filter((candidate) => candidate.startsWith(typed) && !/\p{Cc}/u.test(candidate));
}
