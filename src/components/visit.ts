// One program in one folder as one identity: what is checked beforehand, and how it is then run.

import { basename } from 'node:path';
import type { Part } from '../batch/jobs/job.js';
import type { Need } from '../batch/needs.js';
import { planOutputOf } from '../batch/plan-files.js';
import { namesOfHops, needOf, needOfTerraform, requireProgram, startProgram } from '../batch/program.js';
import type { Scope } from '../batch/scope.js';
import { integrationsOf } from '../integrations/entries.js';
import type { Hop } from '../resolver/chain.js';
import type { ChildExit, ChildOptions, CommandLine } from '../run/process/child.js';
import { environmentWith } from '../system/environment.js';
import { displayPath } from '../system/paths.js';
import type { TerraformCommand } from '../terraform/cli/command-line.js';
import { describeCommand } from '../terraform/cli/subcommands.js';
import type { StateVersion } from '../terraform/files/state-version.js';
import { findUnsaved } from '../terraform/guard/unsaved/advice.js';
import { mayLeaveUnsaved } from '../terraform/guard/unsaved/check.js';
import { isKnown } from '../terraform/states/address.js';
import { posixLine } from '../text/quote.js';
import { checkRegionHasIdentity } from './arguments.js';
import { chooseExecutable } from './executable.js';
import { type ComponentProgram, commandOf, helmfileChanges, helmfileSubcommand } from './programs.js';
import { checkTerraform, learnState, readStateVersion, runTerraform, runUnguarded } from './terraform-visit.js';

export interface StateExit extends ChildExit {
  /** Undefined where it cannot be read. */
  state?: StateVersion;
}

export interface Visit {
  readonly need: Need;
  /** Given for a component of a stack: whom it runs as, and the needs of reading other components' outputs for it. */
  readonly identity?: string;
  readonly reads?: Need[];
  readonly outline: string;
  readonly run: Part['run'];
  /** Given for Terraform, with what the variables add to it. */
  readonly command?: TerraformCommand;
  /** Given for a change whose address only an `init` can tell. */
  readonly learnState?: Part['run'];
  /** Given for a change of Helmfile's on a cluster that has to be looked up. */
  readonly findCluster?: Part['run'];
  /** Given for Terraform. */
  readonly readState?: (child: ChildOptions, confirmed: readonly string[]) => Promise<StateExit>;
}

type Planned = Omit<Visit, 'outline'>;

async function warnIfNoCluster({ session }: Scope, hops: Hop[]): Promise<void> {
  const clusters = await Promise.all(hops.map((hop) => integrationsOf(session, hop, 'cluster')));
  if (hops.length === 0 || clusters.flat().length > 0) return;
  session.log.warn(
    `${namesOfHops(hops)} has no cluster integration, so helmfile works on the current context of your own kubeconfig`,
  );
}

function outlineOf({ session, component }: Scope, hops: Hop[], [path, ...args]: CommandLine): string {
  const words = posixLine([basename(path), ...args]);
  return `${words}  (${component?.title ?? `in ${displayPath(session.config.cwd, process.cwd())}`}, as ${namesOfHops(hops)})`;
}

async function planHelmfile(scope: Scope, hops: Hop[], line: CommandLine): Promise<Planned> {
  const subcommand = helmfileSubcommand(line.slice(1));
  await warnIfNoCluster(scope, hops);
  return {
    need: needOf(scope, { hops, action: `helmfile ${subcommand}`.trim(), changes: helmfileChanges(subcommand) }),
    run: (child, confirmed) => startProgram(scope, { hops, line, options: { child } }, confirmed),
  };
}

async function planGuarded(scope: Scope, hops: Hop[], line: CommandLine): Promise<Planned> {
  const review = await checkTerraform(scope, hops, line);
  const { command, state } = review.call;
  const changesUnknown = state?.effect === 'changes' && !isKnown(state.use.address);
  return {
    need: needOfTerraform(scope, { hops, action: describeCommand('terraform', commandOf(line.slice(1))) }, review),
    command,
    run: (child, confirmed) => runTerraform({ scope, hops, line, child, confirmed }),
    learnState: changesUnknown ? (child, confirmed) => learnState({ scope, hops, line, child, confirmed }) : undefined,
    readState: (child, confirmed) => readStateVersion({ scope, hops, line, child, confirmed }),
  };
}

/** With no identity the guard does not look, but a batch must still not create everything twice. */
function planUnguarded(scope: Scope, line: CommandLine): Planned {
  const { config, env } = scope.session;
  const command = commandOf(line.slice(1), environmentWith(scope.inherited, scope.variables));
  const unsaved = scope.changedStates && mayLeaveUnsaved(command) ? findUnsaved(config.cwd, env) : undefined;
  const need = needOf(scope, { hops: [], action: describeCommand('terraform', command), changes: false });
  return {
    need: { ...need, unsaved, writesPlan: planOutputOf(command, config.cwd) },
    command,
    run: (child, confirmed) => runUnguarded({ scope, hops: [], line, child, confirmed }),
    readState: (child, confirmed) => readStateVersion({ scope, hops: [], line, child, confirmed }),
  };
}

export async function planVisit(scope: Scope, program: ComponentProgram, hops: Hop[], args: string[]): Promise<Visit> {
  checkRegionHasIdentity(scope, hops);
  const { name, hint } = await chooseExecutable(program.name, scope, hops);
  const line: CommandLine = [requireProgram(name, scope, hops, hint), ...args];
  const outline = outlineOf(scope, hops, line);
  if (program.name === 'helmfile') return { ...(await planHelmfile(scope, hops, line)), outline };
  return { ...(hops.length > 0 ? await planGuarded(scope, hops, line) : planUnguarded(scope, line)), outline };
}
