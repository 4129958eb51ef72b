import { isOffWord } from '../config/choice.js';
import { explainName, matchNames } from '../config/entries.js';
import type { Config } from '../config/load.js';
import type { Problem } from '../config/problems.js';
import { valueAt } from '../config/value.js';
import { isTfauthError } from '../errors.js';
import { posixLine } from '../text/quote.js';
import { type CommandEntry, checkCommand, everyCommand, findCommands, isForAtmos } from './command-files.js';
import type { Step, Written } from './definition.js';
import { faultAt } from './definition.js';
import { differencesInCommand, differencesInOutput } from './differences.js';
import { checkWorkflow, findWorkflows } from './workflow-files.js';

function passedOver(entry: CommandEntry): Problem {
  const name = posixLine(entry.words);
  return faultAt(entry, `${name} is built in, and cannot be replaced`, `Rename it, or run it as: tfauth run ${name}`);
}

/** All as warnings, since a broken workflow or command blocks only itself. Those of unreadable files already say where. */
export async function validateSequences(
  config: Config,
  isBuiltIn: (words: string[]) => Promise<boolean>,
): Promise<{ problems: Problem[]; unreadable: string[] }> {
  const problems: Problem[] = [];
  const unreadable: string[] = [];
  const named: [Written, string | undefined][] = [];
  const note = (written: Written, { identity, steps }: { identity?: string; steps: Step[] }): void => {
    for (const each of [written, ...steps.map((step) => step.written)]) {
      const raw = valueAt(each.raw, ['identity']);
      if (typeof raw === 'string') named.push([each, each === written ? identity : raw]);
    }
  };
  try {
    const workflows = await findWorkflows(config);
    unreadable.push(...workflows.unreadable.values());
    for (const entry of workflows.entries) {
      const workflow = await checkWorkflow(entry, undefined, problems);
      note(entry, workflow ?? { steps: [] });
      if (workflow && !entry.source.isOfAtmos) problems.push(...differencesInOutput(entry, workflow));
    }
  } catch (error) {
    if (!isTfauthError(error)) throw error;
    unreadable.push(error.message);
  }
  for (const entry of everyCommand(await findCommands(config, problems))) {
    if (entry.raw.steps && (await isBuiltIn(entry.words))) problems.push(passedOver(entry));
    if (await isForAtmos(entry, config)) continue;
    const command = checkCommand(entry, undefined, problems);
    note(entry, command ?? { steps: [] });
    if (command && !entry.source.isOfAtmos) problems.push(...differencesInCommand(entry, command));
  }
  for (const [written, name] of named) {
    if (!name || isOffWord(name) || name.includes('/') || matchNames(config, 'identities', name).length > 0) continue;
    const { message, hint } = explainName(config, 'identities', name);
    problems.push(faultAt(written, message, hint, 'identity'));
  }
  return { problems: problems.map((problem) => ({ ...problem, severity: 'warning' })), unreadable };
}
