// Terraform's settings for a container, which has no shims. They are settled once, from what the line shows.

import { join } from 'node:path';
import { environmentWith, namesMatching, type Variables } from '../../system/environment.js';
import { isFile, isFolder, realPath } from '../../system/files.js';
import { isStateless, planFileOf, switchesState } from '../../terraform/cli/subcommands.js';
import { moduleFiles } from '../../terraform/files/module.js';
import { defaultsFor, type TerraformDefaults } from '../../terraform/guard/defaults.js';
import type { Review } from '../../terraform/guard/guard.js';
import { type Doubt, refused } from '../../terraform/guard/protection.js';
import { checkFolder } from '../../terraform/guard/refusals.js';
import { claimState } from '../../terraform/guard/shared-state.js';
import { namedFolder } from '../../terraform/guard/site.js';
import { variablesFor } from '../../terraform/guard/supply.js';
import { type Binding, declaredTextsOf, type Protection, protectionOf } from '../../terraform/ownership/bindings.js';
import { type Claim, claimOf } from '../../terraform/ownership/claims.js';
import { type FolderRules, rulesIn, rulesInLayer } from '../../terraform/ownership/folder-config.js';
import { leadOf } from '../../terraform/ownership/lead.js';
import type { PlannedRun } from '../plan.js';
import { previewCall } from '../preview.js';
import type { ContainerLine } from './line.js';
import { checkLocalState, type Module } from './local-state.js';
import { containerPathOf, hostPathOf, mountsFolder } from './mounts.js';
import { minorVersionOf, type ShownCall } from './terraform-calls.js';

const NO_LAYER =
  'the line does not show which layer Terraform works in, so it will stop at {layer}; start terraform itself, with --workdir in a mounted folder';

export interface ContainerTerraform {
  defaults: TerraformDefaults;
  protections: Protection[];
  warnings: string[];
  doubts: Doubt[];
}

function moduleOf(line: ContainerLine, calls: ShownCall[]): Module | undefined {
  const inside = containerPathOf(line, calls[0]?.command.chdir ?? '.');
  const folder = inside && hostPathOf(line, inside);
  return folder && isFolder(folder) ? { inside, folder: realPath(folder) } : undefined;
}

/** Whether the calls after it may find another backend, workspace, plan or state than there is now. */
const prepares = ({ command }: ShownCall): boolean =>
  switchesState(command) || planFileOf(command) !== undefined || command.subcommand === 'state push';

/** Throws the guard's refusal. */
async function reviewCalls(run: PlannedRun, calls: ShownCall[], { folder }: Module): Promise<Review[]> {
  const { changedStates } = run.options;
  const inFolder = { ...run, cwd: folder, env: environmentWith(run.env, { PWD: folder }) };
  const reviews: Review[] = [];
  for (const [index, { words }] of calls.entries()) {
    const [program, ...args] = words;
    const review = await previewCall(
      { ...inFolder, line: [program, ...args.filter((arg) => !/^--?chdir=/.test(arg))] },
      { early: calls.slice(0, index).some(prepares), wantsState: Boolean(changedStates) },
    );
    const refusal = changedStates && review.call.state && claimState(changedStates, review.call.state, run.cwd);
    if (refusal) throw refused(refusal);
    reviews.push(review);
  }
  return reviews;
}

/** A program that the line says nothing of is likely to start Terraform, if it works among Terraform's files. */
function checkOwner({ env }: PlannedRun, { own, all, conflict }: FolderRules, { folder }: Module): void {
  if (moduleFiles(folder, true).length === 0 && !isFile(join(folder, 'terragrunt.hcl'))) return;
  const claim = (binding: Binding): Claim => claimOf(binding, { module: folder }, '', env);
  const parties = { own: claim(own), all: all.map(claim) };
  const refusal = checkFolder(parties, { folder: namedFolder(folder, env), folderConfig: conflict });
  if (refusal) throw refused(refusal);
}

/** What a shim would give each call. Of several calls, each can have only the variable of its own subcommand. */
function variablesOfCalls(reviews: Review[], line: ContainerLine): Variables {
  const each = reviews.map(({ call }) => {
    // The program on this machine says nothing of the image's. OpenTofu before 1.8 is too old to be likely.
    const minorVersion = minorVersionOf(line) ?? (call.program === 'tofu' ? 8 : undefined);
    const variables = variablesFor({ ...call, minorVersion });
    const names = reviews.length === 1 ? Object.keys(variables) : namesMatching(variables, /^TF_CLI_ARGS_/);
    return names.map((name) => [name, variables[name]]);
  });
  return Object.fromEntries(each.flat());
}

/** For a line that does not show what Terraform does, or where. */
function warningsOfDefaults({ binding, objection }: TerraformDefaults): string[] {
  const hasLayer = declaredTextsOf(binding).some(({ text }) => text.includes('{layer}'));
  return [
    ...(objection ? [`${objection.message}, so Terraform in the container will stop`] : []),
    ...(hasLayer ? [NO_LAYER] : []),
  ];
}

export async function terraformFor(
  run: PlannedRun,
  line: ContainerLine,
  calls: ShownCall[],
): Promise<ContainerTerraform> {
  const { session, hops, cwd } = run;
  const module = moduleOf(line, calls);
  const usesState = calls.some(({ command }) => !isStateless(command));
  const rulesOf = (folder: string): Promise<FolderRules> => rulesIn(folder, session.config, leadOf(hops).name, hops);
  if (!module) {
    // Without --workdir, the working folder is mounted for an image that starts in it.
    const startsHere = (usesState || calls.length === 0) && !calls[0]?.command.chdir && !containerPathOf(line);
    if (startsHere && mountsFolder(line, cwd)) checkOwner(run, await rulesOf(cwd), { folder: cwd });
    if (usesState) checkLocalState(line, run.defaults.binding, { folder: cwd }, run.env);
    const protections = hops.flatMap(({ name }) => protectionOf(session.config, name));
    return { defaults: run.defaults, protections, warnings: warningsOfDefaults(run.defaults), doubts: [] };
  }
  const { folder } = module;
  const reviews = await reviewCalls(run, calls, module);
  // A script may go on to other folders, which must not get this one's state.
  const layer = calls.length > 0 ? folder : undefined;
  const rules = await rulesOf(folder);
  if (!layer) checkOwner(run, rules, module);
  const binding = (layer ? rulesInLayer(rules, layer) : rules).own;
  const forAnyCall = defaultsFor(session, hops, folder, !layer, { binding, layer });
  if (usesState || !layer) checkLocalState(line, binding, { ...module, layer }, run.env);
  const defaults = { ...forAnyCall, variables: { ...forAnyCall.variables, ...variablesOfCalls(reviews, line) } };
  const approvals = reviews.flatMap(({ decision }) => ('refusal' in decision ? [] : decision));
  return {
    defaults,
    protections: rules.protections,
    warnings: layer ? approvals.flatMap(({ warnings }) => warnings) : warningsOfDefaults(defaults),
    doubts: approvals.flatMap(({ doubts }) => doubts),
  };
}
