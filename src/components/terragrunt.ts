// Terragrunt's units are no layers: their backends and inputs exist only when Terragrunt runs them.

import type { Scope } from '../batch/scope.js';
import { type ErrorCode, TfauthError } from '../errors.js';
import { displayPath } from '../system/paths.js';
import { programOf, readCommand } from '../terraform/cli/command-line.js';
import { isStateless } from '../terraform/cli/subcommands.js';
import { declaredBackend, moduleFiles } from '../terraform/files/module.js';
import { flagWith, identityWords, writeLine } from '../terraform/guard/pasted-line.js';
import { includedAmong } from '../terraform/states/included-layers.js';
import { findLayers, isTerraformLayer } from '../terraform/states/layers.js';
import { findUnits, isUnit } from '../terraform/terragrunt/folders.js';
import { afterDashes, type ComponentFlags, layerFlagIn, namedIdentities, scopeFlags } from './arguments.js';
import { chooseExecutable } from './executable.js';

/** One that has a backend block of its own works without Terragrunt too. */
const needsTerragrunt = (folder: string): boolean => isUnit(folder) && !declaredBackend(folder, true);

export interface TerragruntCall {
  flags: ComponentFlags;
  command: string[];
  /** Those for Terraform. */
  args?: string[];
  /** Where tfauth's own command was given. */
  from: string;
}

function wordsOf(scope: Scope, { flags, command, args = [], from }: TerragruntCall): string[] {
  const { cwd } = scope.session.config;
  const own = [
    flags.each ? flagWith('--each', flags.each) : identityWords(namedIdentities(scope, flags)),
    flags.parallel ? ['--parallel', String(flags.parallel)] : [],
    scopeFlags(scope),
  ].flat();
  const where = cwd === from ? [] : ['--working-dir', displayPath(cwd, from)];
  const line = ['terragrunt', ...command, ...(flags.all ? ['--all'] : []), ...where, ...afterDashes(args)];
  return scope.commandLine(['exec', ...own, '--', ...line], from);
}

function obstacleOf({ flags, args = [] }: TerragruntCall): string | undefined {
  if (args.some((arg) => /^--?var(?:=|$)/.test(arg))) return 'the value of a -var may be a secret';
  if (flags.dryRun) return 'it would be no dry run';
  const flag = layerFlagIn(flags);
  return flag && `Terragrunt has no ${flag}`;
}

/** How to run Terragrunt in the scope's folder. It follows the word "run". */
export function howInTerragrunt(scope: Scope, call: TerragruntCall): string {
  const obstacle = obstacleOf(call);
  const line = obstacle ? { obstacle } : writeLine({ words: wordsOf(scope, call) });
  if ('text' in line) return `: ${line.text}`;
  const command = ['terragrunt', ...call.command, ...(call.flags.all ? ['--all'] : [])].join(' ');
  return ` ${command} under tfauth exec, with the same arguments. No line is shown, because ${line.obstacle}.`;
}

export const describeTerragrunt = (folder: string): string =>
  `only Terragrunt knows the backends and inputs of the units in ${folder}`;

export const leftToTerragrunt = (code: ErrorCode, folder: string, how: string, caveat = ''): TfauthError =>
  new TfauthError(code, describeTerragrunt(folder), { hint: `${caveat}Run${how}` });

/** Throws where the units are all that there is to run, or where `--all` would run one without its backend. */
export async function checkForUnits(scope: Scope, flags: ComponentFlags, args: string[], from: string): Promise<void> {
  const { config, log } = scope.session;
  const { cwd } = config;
  const hasUnits = flags.all ? findUnits(cwd).length > 0 : needsTerragrunt(cwd);
  if (!hasUnits) return;
  const found = flags.all ? findLayers(cwd, isTerraformLayer) : [];
  const layers = (await includedAmong(found, scope.session.written, 'terraform')).layers.map(({ path }) => path);
  const isWithout = programOf((await chooseExecutable('terraform', scope, [])).name) !== 'terragrunt';
  const matters = isWithout && !isStateless(readCommand(['terraform', ...args], {}));
  const cannotRun = flags.all
    ? layers.length === 0 || (matters && layers.some(needsTerragrunt))
    : matters && moduleFiles(cwd, true).length === 0;
  const how = howInTerragrunt(scope, { flags, command: ['run'], args, from });
  if (cannotRun) throw leftToTerragrunt('usage', cwd, how);
  if (matters) log.warn(`${describeTerragrunt(cwd)}; for those, run${how}`);
}
