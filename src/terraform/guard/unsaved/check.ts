// Which calls have to wait until a state that Terraform could not save has been pushed.
import type { TerraformCommand } from '../../cli/command-line.js';
import { changesSomething, effectOnState, namedWorkspace } from '../../cli/subcommands.js';
import type { Call } from '../call.js';
import type { Refusal } from '../refusals.js';
import { describeUnsaved, howToPush, type UnsavedFacts, type UnsavedState } from './advice.js';

/** Only these write the file, and they replace one that is there. */
export const mayLeaveUnsaved = ({ subcommand }: TerraformCommand): boolean => ['apply', 'destroy'].includes(subcommand);

export const refusalOver = (unsaved: UnsavedState): Refusal => ({
  message: describeUnsaved(unsaved),
  hint: howToPush(unsaved),
});

function changesItsState(command: TerraformCommand, { writer, isOfOtherState }: UnsavedFacts): boolean {
  // Its workspace looks empty, so Terraform itself would not object.
  if (command.subcommand === 'workspace delete') return namedWorkspace(command) === writer?.workspace;
  return !isOfOtherState && !command.unknown && effectOnState(command) === 'changes';
}

function checkPush(unsaved: UnsavedFacts): Refusal | undefined {
  if (!unsaved.isNamed || !unsaved.isOfOtherState) return undefined;
  return {
    message: `${describeUnsaved(unsaved)}, and this call would push it over another state`,
    hint: `It belongs at ${unsaved.writer?.address?.text}, so the folder has to be initialised for that.\n  ${howToPush(unsaved)}`,
  };
}

export function checkUnsaved({ command, unsaved }: Call): Refusal | undefined {
  if (!unsaved || !changesSomething(command) || command.subcommand === 'force-unlock') return undefined;
  if (command.subcommand === 'state push') return checkPush(unsaved);
  return mayLeaveUnsaved(command) || changesItsState(command, unsaved) ? refusalOver(unsaved) : undefined;
}
