import { isOffWord } from '../config/choice.js';
import { explainName, matchNames } from '../config/entries.js';
import type { Config } from '../config/load.js';
import type { Problem } from '../config/problems.js';
import { valueAt } from '../config/value.js';
import { isTfauthError } from '../errors.js';
import { checkCommand, everyCommand, findCommands, needsAtmos } from './command-files.js';
import type { Step, Written } from './definition.js';
import { faultAt } from './definition.js';
import { checkWorkflow, findWorkflows } from './workflow-files.js';

/** All as warnings, since a broken workflow or command blocks only itself. Those of unreadable files already say where. */
export async function validateSequences(config: Config): Promise<{ problems: Problem[]; unreadable: string[] }> {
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
    for (const entry of workflows.entries) note(entry, checkWorkflow(entry, undefined, problems) ?? { steps: [] });
  } catch (error) {
    if (!isTfauthError(error)) throw error;
    unreadable.push(error.message);
  }
  for (const entry of everyCommand(await findCommands(config, problems))) {
    if (!needsAtmos(entry)) note(entry, checkCommand(entry, undefined, problems) ?? { steps: [] });
  }
  for (const [written, name] of named) {
    if (!name || isOffWord(name) || name.includes('/') || matchNames(config, 'identities', name).length > 0) continue;
    const { message, hint } = explainName(config, 'identities', name);
    problems.push(faultAt(written, message, hint, 'identity'));
  }
  return { problems: problems.map((problem) => ({ ...problem, severity: 'warning' })), unreadable };
}
