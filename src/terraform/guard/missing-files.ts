// The identity's own files that a call would fail on.
import { isStateless, TAKE_VARIABLES } from '../cli/subcommands.js';
import type { Call } from './call.js';

/** Without a backend block, `init` does not open the backend's files. */
export function describeMissingFiles({ own, command, plan, configured }: Call, identity: string): string[] {
  const takesVariables = TAKE_VARIABLES.includes(command.subcommand) && !plan;
  const setsUpBackend = command.subcommand === 'init' && configured && !isStateless(command);
  const varFiles = own.varFiles.filter(({ exists }) => takesVariables && !exists);
  const backendFile = setsUpBackend && own.missingBackendFile;
  return [
    ...varFiles.map(({ path }) => `${path}, a variable file of ${identity}, does not exist`),
    ...(backendFile ? [`${backendFile}, a backend file of ${identity}, does not exist`] : []),
  ];
}
