// The project's own commands, in the help, in completion, and when one is typed.

import { Command } from 'commander';
import { PROGRAMS } from '../../../components/programs.js';
import { scalarOf } from '../../../config/env-tag.js';
import type { Config } from '../../../config/load.js';
import { TfauthError } from '../../../errors.js';
import { print } from '../../../terminal/streams.js';
import { printable } from '../../../text/redact.js';
import { TRUE_PATTERN } from '../../../text/setting.js';
import { didYouMean } from '../../../text/suggest.js';
import { planCommand, readCustomCommand, takeIdentity } from '../../../workflows/command.js';
import type { CommandEntry } from '../../../workflows/command-files.js';
import { checkCommand, findCommands, matchCommand, needsAtmos } from '../../../workflows/command-files.js';
import { planLine } from '../../../workflows/line.js';
import type { GlobalOptions } from '../../options.js';
import { scanGlobalOptions } from '../../options.js';
import { finishBatch, startScope } from '../../scope.js';
import { globalOptions, loadConfig } from '../../start.js';

function declare(command: Command, entry: CommandEntry): Command {
  const settings = needsAtmos(entry) ? undefined : checkCommand(entry, undefined, []);
  const line = (text: unknown): string => (typeof text === 'string' ? printable(text).trim() : '');
  command.description(line(entry.raw.description)).allowUnknownOption();
  const taken = new Set<string | undefined>();
  for (const { name, shorthand, type, description, usage } of settings?.flags ?? []) {
    const short = shorthand && !taken.has(`-${shorthand}`) ? `-${shorthand}, ` : '';
    if (!taken.has(name))
      command.option(`${short}--${name}${type === 'bool' ? '' : ' <value>'}`, line(description ?? usage));
    taken.add(name).add(`-${shorthand}`);
  }
  for (const { name, description } of settings?.arguments ?? []) command.argument(`[${name}]`, line(description));
  if (!taken.has('identity')) command.option('--identity <name>', 'run every step as this identity');
  if (!taken.has('yes')) command.option('--yes', 'do not ask to confirm a protected identity');
  if (!taken.has('dry-run')) command.option('--dry-run', 'show the steps, and sign nobody in');
  declareAll(command, entry.subcommands);
  return command;
}

function declareAll(parent: Command, entries: Map<string, CommandEntry>): void {
  for (const [name, entry] of entries) {
    const existing = parent.commands.find((each) => [each.name(), ...each.aliases()].includes(name));
    if (existing && Object.hasOwn(PROGRAMS, name)) declareAll(existing, entry.subcommands);
    if (existing || !/^\w[\w.:-]*$/.test(name)) continue;
    declare(
      parent.command(name, { hidden: TRUE_PATTERN.test(scalarOf(entry.raw.internal, {}) ?? '') }),
      entry,
    ).helpGroup("This project's commands:");
  }
}

/** Help and completion have to work whatever is wrong with the configuration. */
export async function declareCustomCommands(program: Command, globals: GlobalOptions): Promise<void> {
  const commands = await loadConfig(globals)
    .then(findCommands)
    .catch(() => new Map<string, CommandEntry>());
  const run = program.commands.find((each) => each.name() === 'run');
  for (const parent of run ? [program, run] : [program]) declareAll(parent, commands);
}

export async function runCustomCommand(caller: Command, words: string[]): Promise<never> {
  // A command may have a --profile of its own, so flags after its name choose the configuration only if it leaves them to us.
  const find = async (globals: GlobalOptions): Promise<[Config, CommandEntry | undefined]> => {
    const config = await loadConfig(globals);
    return [config, matchCommand(await findCommands(config), words)];
  };
  const before = globalOptions(caller);
  const usual = await find(before);
  const [config, found] = usual[1] ? usual : await find({ ...before, ...scanGlobalOptions(words) });
  if (!found) {
    const known = [
      ...(await findCommands(config)).keys(),
      ...(caller.parent ?? caller).commands.map((each) => each.name()),
    ];
    throw new TfauthError('usage', `unknown command '${words[0]}'`, {
      hint: didYouMean(words[0] ?? '', known) ?? 'For usage, run: tfauth --help',
    });
  }
  const call = needsAtmos(found)
    ? { ...takeIdentity(words), globals: [], help: false }
    : (await readCustomCommand(config, found, words)).call;
  if (call.help) {
    print(
      declare(new Command(['tfauth', ...found.words].join(' ')), found)
        .helpInformation()
        .trimEnd(),
    );
    process.exit(0);
  }
  const scope = await startScope({ ...before, ...scanGlobalOptions(call.globals) }, call);
  return finishBatch(
    scope,
    planCommand(scope, matchCommand(await findCommands(scope.session.config), words) ?? found, words, planLine),
  );
}
