// All that is settled about a run in a container before anybody signs in.

import { isAbsolute } from 'node:path';
import { CLOUDS } from '../../clouds/index.js';
import { hasCluster } from '../../integrations/entries.js';
import { type Hop, hopsOf } from '../../resolver/chain.js';
import type { Session } from '../../resolver/session.js';
import { environmentWith } from '../../system/environment.js';
import { canAsk } from '../../terminal/presence.js';
import { isOn, valuesOf } from '../../terraform/cli/flags.js';
import { locksState } from '../../terraform/cli/subcommands.js';
import { confirmationFor, type Question, refused, unconfirmed } from '../../terraform/guard/protection.js';
import { leadOf } from '../../terraform/ownership/lead.js';
import { type PlannedRun, planRun, type RunOptions } from '../plan.js';
import type { ChildOptions, CommandLine } from '../process/child.js';
import { checkEngineIsLocal } from './engine.js';
import { type ContainerLine, checkFlags, readContainerLine, unusable } from './line.js';
import { mountHolding } from './mounts.js';
import { type ContainerTerraform, terraformFor } from './terraform.js';
import { mayChange, type ShownCall, terraformCallsOf } from './terraform-calls.js';
import { type TypedVariable, takenIn, typedVariables, valuesByName } from './typed-variables.js';

export interface Container {
  line: ContainerLine;
  typed: TypedVariable[];
  question: Question;
  /** The client passes signals on, so where it starts Terraform it is treated as Terraform is. */
  child: Pick<ChildOptions, 'survive' | 'locksState'>;
}

/** Refuses an identity whose credentials are whatever this machine has, since the container would find others. */
function checkPortable(hop: Hop, isStatic: boolean): void {
  if (!CLOUDS[hop.yields]) {
    throw unusable(
      `${hop.name} has no credentials of its own, so a container would run as whoever it finds`,
      'Use an identity that signs in, such as aws/ambient or one that goes through gcp/adc.',
    );
  }
  if (isStatic && hopsOf(hop).some(({ plugin }) => plugin.kind === 'azure/cli')) {
    throw unusable(
      `with --static, ${hop.name} leaves Terraform to ask your own az, which the container does not have`,
      'Drop --static.',
    );
  }
}

function checkDataFolder({ env: { TF_DATA_DIR } }: PlannedRun, line: ContainerLine, typed: TypedVariable[]): void {
  if (!TF_DATA_DIR || !isAbsolute(TF_DATA_DIR) || mountHolding(line, TF_DATA_DIR)) return;
  if (typed.some(({ name }) => name === 'TF_DATA_DIR')) return;
  throw unusable(
    `TF_DATA_DIR is ${TF_DATA_DIR}, which the container does not have`,
    'Mount it at the same path, or give the container its own with --env TF_DATA_DIR=FOLDER.',
  );
}

/** No shim can ask when the apply comes, so the question is asked on the way in, by the rules for a wrapper. */
function confirmationOf(
  { session, options: { confirmed = [], told = [] } }: PlannedRun,
  terraform: ContainerTerraform,
  calls: ShownCall[],
): { question: Question; warnings: string[] } {
  const [action, hasTerminal] = ['a container', canAsk(session.env)];
  const risky = mayChange(calls) ? unconfirmed(terraform.protections, confirmed) : [];
  const confirmation = confirmationFor(risky, action, { mustConfirm: false, hasTerminal });
  if ('refusal' in confirmation) throw refused(confirmation.refusal);
  const open = terraform.doubts.filter(({ id }) => !told.includes(id));
  const doubts = hasTerminal && confirmed !== 'all' ? open : [];
  return {
    question: { names: [], action, ...confirmation.question, doubts },
    warnings: [...open.map(({ text }) => text), ...confirmation.warnings],
  };
}

/** Only a shim gives each of Terragrunt's units its owner. */
function checkOneOwner({ hops }: PlannedRun, line: ContainerLine): void {
  const owners = hops.filter(({ common }) => common.terraform);
  const words = [...valuesOf(line.flags, 'entrypoint'), line.image, ...line.command];
  if (owners.length < 2 || !words.some((word) => /\bterragrunt\b/.test(word))) return;
  throw unusable(
    `in a container, Terragrunt would run every unit as ${leadOf(hops).name}, whoever owns it`,
    "Start a container for each identity, in that identity's folder.",
  );
}

function limitsOf({ session, hops, options }: PlannedRun, line: ContainerLine): string[] {
  const withCluster = hops.find((hop) => hasCluster(session.config, hop));
  return [
    withCluster &&
      `the cluster of ${withCluster.name} cannot be used in the container, since its kubeconfig starts tfauth`,
    isOn(line, 'detach') && "with --detach the run's files are deleted at once, and only its variables stay",
    process.platform === 'darwin' &&
      !options.static &&
      "the container reaches its credentials only if the engine's host network is this machine's, as with Docker Desktop's host networking; otherwise add --static",
  ].flatMap((text) => text || []);
}

export async function planContainer(
  session: Session,
  hops: Hop[],
  words: CommandLine,
  options: RunOptions,
): Promise<PlannedRun & { container: Container }> {
  const line = readContainerLine(words, options.child?.cwd);
  checkFlags(line, Boolean(options.static));
  for (const hop of hops) checkPortable(hop, Boolean(options.static));
  const typed = typedVariables(line);
  const variables = { ...options.variables, ...takenIn(valuesByName(typed)) };
  const run = planRun(session, hops, words, { ...options, variables });
  checkEngineIsLocal(line, run.env);
  checkDataFolder(run, line, typed);
  checkOneOwner(run, line);

  const calls = terraformCallsOf(line);
  const terraform = await terraformFor(run, line, calls);
  const { question, warnings } = confirmationOf(run, terraform, calls);
  for (const warning of new Set([...terraform.warnings, ...limitsOf(run, line), ...warnings]))
    session.log.warn(warning);
  const { defaults } = terraform;
  const child = { survive: calls.length > 0, locksState: calls.some(({ command }) => locksState(command)) };
  const env = environmentWith(run.env, defaults.variables);
  return { ...run, defaults, env, container: { line, typed, question, child } };
}
