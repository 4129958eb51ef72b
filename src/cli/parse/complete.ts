// The candidates for the last of the words typed so far. It reads the command definitions, so it cannot fall behind them.

import type { Command, Option } from 'commander';
import { fieldOf, namesOf, type Section } from '../../config/entries.js';
import { programsStartingWith } from '../../system/programs.js';
import { scanGlobalOptions } from '../options.js';
import { inherited, loadConfig, peekConfig } from '../start.js';

/** By the name of an option or argument. */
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

async function valuesOf(parameter: { name(): string; argChoices?: string[] }, earlier: string[]): Promise<string[]> {
  if (parameter.name() === 'workflow') {
    const { findWorkflows } = await import('../../workflows/workflow-files.js');
    return (await findWorkflows(await loadConfig(scanGlobalOptions(earlier)))).entries.map(({ name }) => name);
  }
  const sections = SECTIONS[parameter.name()];
  if (!sections) return parameter.argChoices ?? [];
  const config = await peekConfig(scanGlobalOptions(earlier));
  return sections.flatMap((section) =>
    namesOf(config, section).flatMap((name) => [name, fieldOf(config, { section, name }, 'alias') ?? []].flat()),
  );
}

async function candidatesOf(program: Command, earlier: string[], typed: string): Promise<string[]> {
  let command = program;
  for (const word of earlier)
    command = command.commands.find((each) => [each.name(), ...each.aliases()].includes(word)) ?? command;
  const help = command.createHelp();
  const options = help.visibleOptions(command);
  const taking = (flag: string | undefined): Option | undefined =>
    options.find(
      ({ short, long, required, optional }) => flag && [short, long].includes(flag) && (required || optional),
    );

  const flag = /^(--[\w-]+)=/.exec(typed)?.[1];
  const option = taking(flag ?? (typed.startsWith('-') ? undefined : earlier.at(-1)));
  if (option) return (await valuesOf(option, earlier)).map((value) => (flag ? `${flag}=${value}` : value));
  if (typed.startsWith('-')) return options.flatMap(({ long }) => long ?? []);
  const [argument] = command.registeredArguments;
  return argument ? valuesOf(argument, earlier) : help.visibleCommands(command).map((each) => each.name());
}

export async function complete(program: Command, words: string[]): Promise<string[]> {
  const [earlier, typed = ''] = [words.slice(0, -1), words.at(-1)];
  const wantsProgram = earlier.includes('exec') && earlier.indexOf('--') === earlier.length - 1;
  if (earlier.includes('--') && !wantsProgram) return [];
  return (wantsProgram ? programsStartingWith(typed, inherited) : await candidatesOf(program, earlier, typed)).filter(
    (candidate) => candidate.startsWith(typed) && !/\p{Cc}/u.test(candidate),
  );
}
