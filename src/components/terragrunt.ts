// Terragrunt's units are no layers: their backends and inputs exist only when Terragrunt runs them.

import type { Scope } from '../batch/scope.js';
import { type ErrorCode, TfauthError } from '../errors.js';
import { displayPath } from '../system/paths.js';
import { programOf, readCommand } from '../terraform/cli/command-line.js';
import { isStateless } from '../terraform/cli/subcommands.js';
import { declaredBackend, moduleFiles } from '../terraform/files/module.js';
import { findLayers, isTerraformLayer } from '../terraform/states/layers.js';
import { findUnits, isUnit } from '../terraform/terragrunt/folders.js';
import { posixLine } from '../text/quote.js';
import { type ComponentFlags, identityWords, namedIdentities } from './arguments.js';
import { chooseExecutable } from './executable.js';

/** One that has a backend block of its own works without Terragrunt too. */
const needsTerragrunt = (folder: string): boolean => isUnit(folder) && !declaredBackend(folder, true);

/** The line that runs Terragrunt in the scope's folder. `args` are those for Terraform. */
export function terragruntLine(scope: Scope, flags: ComponentFlags, command: string[], args: string[] = []): string {
  const { cwd } = scope.session.config;
  const who = flags.each ? ['--each', flags.each] : identityWords(namedIdentities(scope, flags));
  const where = cwd === process.cwd() ? [] : ['--working-dir', displayPath(cwd, process.cwd())];
  // A variable's value may be a secret.
  const shown = args.filter((arg, index) => !/^--?var(?:=|$)/.test(arg) && !/^--?var$/.test(args[index - 1] ?? ''));
  const line = ['terragrunt', ...command, ...(flags.all ? ['--all'] : []), ...where];
  return posixLine(['tfauth', 'exec', ...who, '--', ...line, ...(shown.length > 0 ? ['--', ...shown] : [])]);
}

export const describeTerragrunt = (folder: string): string =>
  `only Terragrunt knows the backends and inputs of the units in ${folder}`;

export const leftToTerragrunt = (code: ErrorCode, folder: string, line: string, caveat = ''): TfauthError =>
  new TfauthError(code, describeTerragrunt(folder), { hint: `${caveat}Run: ${line}` });

/** Throws where the units are all that there is to run, or where `--all` would run one without its backend. */
export async function checkForUnits(scope: Scope, flags: ComponentFlags, args: string[]): Promise<void> {
  const { config, log } = scope.session;
  const { cwd } = config;
  const hasUnits = flags.all ? findUnits(cwd).length > 0 : needsTerragrunt(cwd);
  if (!hasUnits) return;
  const layers = flags.all ? findLayers(cwd, isTerraformLayer).map(({ path }) => path) : [];
  const isWithout = programOf((await chooseExecutable('terraform', scope, [])).name) !== 'terragrunt';
  const matters = isWithout && !isStateless(readCommand(['terraform', ...args], {}));
  const cannotRun = flags.all
    ? layers.length === 0 || (matters && layers.some(needsTerragrunt))
    : matters && moduleFiles(cwd, true).length === 0;
  const line = terragruntLine(scope, flags, ['run'], args);
  if (cannotRun) throw leftToTerragrunt('usage', cwd, line);
  if (matters) log.warn(`${describeTerragrunt(cwd)}; for those, run: ${line}`);
}
