// Where a file of tfauth's own means something else than it would to Atmos.

import type { Problem } from '../config/problems.js';
import type { CommandEntry, CustomCommand } from './command-files.js';
import { faultAt, REPO_ROOT, type Step, type Written } from './definition.js';

export function differencesInOutput(owner: Written, { output, steps }: { output?: unknown; steps: Step[] }): Problem[] {
  const silent = [{ written: owner, output }, ...steps.filter(({ display }) => !display)].filter(
    (each) => each.output === 'none',
  );
  return silent.map(({ written }) =>
    faultAt(written, 'has no effect here, and Atmos would print nothing', 'Redirect the output in the step.', 'output'),
  );
}

export function differencesInCommand(entry: CommandEntry, command: CustomCommand): Problem[] {
  const optional = [...command.arguments.entries()].filter(([, each]) => each.default === undefined && !each.required);
  const isRelative = (folder: string | undefined): boolean =>
    folder !== undefined && folder !== REPO_ROOT && !/^(?:[/\\~]|\w:)/.test(folder);
  const elsewhere = command.working_directory ? command.steps.filter((step) => isRelative(step.working_directory)) : [];
  return [
    ...optional.map(([index]) =>
      faultAt(
        entry,
        'is empty here when it is left out, and Atmos would require it',
        'Give it a default, or required: true.',
        'arguments',
        index,
      ),
    ),
    ...elsewhere.map(({ written }) =>
      faultAt(
        written,
        "starts at the project's folder here, and in Atmos at the command's",
        'Set it on each step, and not on the command.',
        'working_directory',
      ),
    ),
    ...differencesInOutput(entry, command),
  ];
}
