// One program in one folder as one identity: what is checked beforehand, and how it is then run.

import { basename } from 'node:path';
import type { Part } from '../batch/jobs.js';
import type { Need } from '../batch/needs.js';
import { namesOfHops, needOf, needOfTerraform, requireProgram, startProgram } from '../batch/program.js';
import type { Scope } from '../batch/scope.js';
import { integrationsOf } from '../integrations/entries.js';
import type { Hop } from '../resolver/chain.js';
import type { ChildExit, CommandLine } from '../run/process/child.js';
import { displayPath } from '../system/paths.js';
import { readCommand } from '../terraform/cli/command-line.js';
import { describeCommand } from '../terraform/cli/subcommands.js';
import { findUnsaved } from '../terraform/guard/unsaved/advice.js';
import { mayLeaveUnsaved } from '../terraform/guard/unsaved/check.js';
import { isKnown } from '../terraform/states/address.js';
import { posixLine } from '../text/quote.js';
import { chooseExecutable } from './executable.js';
import { readHelmfileCommand } from './helmfile/command-line.js';
import { CHANGING, SUBCOMMANDS } from './helmfile/known-words.js';
import type { ComponentProgram } from './programs.js';
import { checkTerraform, learnState, runTerraform } from './terraform-visit.js';

export interface Visit {
  readonly need: Need;
  readonly outline: string;
  readonly run: Part['run'];
  /** Given for a change whose address only an `init` can tell. */
  readonly learnState?: (confirmed: readonly string[]) => Promise<ChildExit>;
}

/** A subcommand that we do not know may be a later version's, and may change releases. */
function helmfileChanges(subcommand: string): boolean | 'maybe' {
  return subcommand === '' || SUBCOMMANDS.has(subcommand) ? CHANGING.has(subcommand) : 'maybe';
}

async function warnIfNoCluster({ session }: Scope, hops: Hop[]): Promise<void> {
  const clusters = await Promise.all(hops.map((hop) => integrationsOf(session, hop, 'cluster')));
  if (hops.length === 0 || clusters.flat().length > 0) return;
  session.log.warn(
    `${namesOfHops(hops)} has no cluster integration, so helmfile works on the current context of your own kubeconfig`,
  );
}

function outlineOf({ session }: Scope, hops: Hop[], [path, ...args]: CommandLine): string {
  const words = posixLine([basename(path), ...args]);
  return `${words}  (in ${displayPath(session.config.cwd, process.cwd())}, as ${namesOfHops(hops)})`;
}

export async function planVisit(scope: Scope, program: ComponentProgram, hops: Hop[], args: string[]): Promise<Visit> {
  const { name, hint } = await chooseExecutable(program.name, scope, hops);
  const line: CommandLine = [requireProgram(name, scope, hops, hint), ...args];
  const isTerraform = program.name === 'terraform';
  const helmfileSubcommand = isTerraform ? '' : (readHelmfileCommand(args).subcommand?.text ?? '');
  const action = isTerraform
    ? describeCommand(program.name, readCommand(['terraform', ...args], {}))
    : `${program.name} ${helmfileSubcommand}`.trim();
  const outline = outlineOf(scope, hops, line);
  if (isTerraform && hops.length > 0) {
    const review = await checkTerraform(scope, hops, line);
    const { call } = review;
    const changesUnknown = call.state?.effect === 'changes' && !isKnown(call.state.use.address);
    return {
      need: needOfTerraform(scope, { hops, action }, review),
      outline,
      run: (child, confirmed) => runTerraform(scope, hops, line, call, child, confirmed),
      learnState: changesUnknown ? (confirmed) => learnState(scope, hops, line, confirmed) : undefined,
    };
  }
  await warnIfNoCluster(scope, hops);
  const need = needOf(scope, { hops, action, changes: helmfileChanges(helmfileSubcommand) });
  // With no identity the guard does not look, but a batch must still not create everything twice.
  const applies = isTerraform && scope.changedStates && mayLeaveUnsaved(readCommand(['terraform', ...args], {}));
  const { config, env } = scope.session;
  return {
    need: applies ? { ...need, unsaved: findUnsaved(config.cwd, env) } : need,
    outline,
    run: (child, confirmed) => startProgram(scope, { hops, line, options: { child } }, confirmed),
  };
}
