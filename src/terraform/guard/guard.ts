// The guard: it observes and decides one call of Terraform, and records what later calls depend on.

import type { Provision } from '../../config/terraform.js';
import { messageOf } from '../../errors.js';
import type { Hop } from '../../resolver/chain.js';
import type { Session } from '../../resolver/session.js';
import type { Environment } from '../../system/environment.js';
import { environmentWith } from '../../system/environment.js';
import { isFile, realPath } from '../../system/files.js';
import { type Program, readCommand } from '../cli/command-line.js';
import { isOn } from '../cli/flags.js';
import { changesSomething, isStateless, namedWorkspace, planFileOf } from '../cli/subcommands.js';
import type { ConfiguredBackend } from '../files/configured-backend.js';
import { under } from '../files/module.js';
import { findTofuFile } from '../files/tofu-files.js';
import type { Claim } from '../ownership/claims.js';
import type { StackComponent } from '../ownership/component.js';
import { rereadConfig } from '../ownership/folder-config.js';
import type { Acting } from '../ownership/lead.js';
import { rememberPlan } from '../ownership/plan-records.js';
import { noteSelection } from '../ownership/selection.js';
import { UNIT_VARIABLE, withoutAuthCommand } from '../terragrunt/invocation.js';
import { placeOfUnit } from '../terragrunt/units.js';
import type { Call } from './call.js';
import { type Decision, decide } from './decision.js';
import type { Observed } from './observe.js';
import { observe } from './observe.js';
import { observeState } from './observe-state.js';
import { type Confirmed, unconfirmed } from './protection.js';
import { plainSite, type Site, type SiteRequest } from './site.js';
import { componentSite } from './stacks/site.js';
import { versionMatters } from './supply.js';
import { siteOfTerragrunt } from './terragrunt/site.js';
import { siteInUnit } from './terragrunt/unit-site.js';
import { noteUnsaved, observeUnsaved } from './unsaved/observe.js';
import { withoutSupplied } from './variables.js';

export interface Launch {
  program: Program;
  /** The executable that will be started. */
  path: string;
  args: string[];
  cwd: string;
  env: Environment;
  direct: boolean;
  confirmed: Confirmed;
  hasTerminal: boolean;
  underTerragrunt: boolean;
  /** Other steps come first, which may write its plan, or initialise its folder and select a workspace there. */
  early?: boolean;
  /** Whether tfauth will run `init` before it, should that be needed. */
  initializes?: boolean;
  /** Whether its state is wanted even if it only reads. */
  wantsState?: boolean;
  /** Whether it is one of many, whose changes are compared even where no identity has a `terraform` block. */
  inBatch?: boolean;
  /** The `--region` of its run. */
  region?: string;
  /** Given where tfauth itself starts it on a component of a stack. */
  component?: StackComponent;
  /** The environment in which the program can be asked for its version, without coming back to a shim. */
  plainEnv: Environment;
}

export interface Review {
  call: Call;
  decision: Decision;
  layer: string;
  /** Where the program runs. */
  module: string;
  acting: Acting;
  underTerragrunt: boolean;
  /** The `account_id` that the identity has in that folder. */
  account: string | undefined;
  /** For an `init`: all the settings of the backend that it would set up. */
  backend: ConfiguredBackend | undefined;
  /** Whether the folder is set up for another identity's variables, so that an `init` needs `-reconfigure`. */
  reconfigures: boolean;
  provision: Provision;
  /** Takes note of what the call did. */
  finish(status: number): Promise<void>;
}

function beforeOtherSteps({ workspace, workspaceFrom }: Observed, own: Claim): Partial<Call> {
  return {
    early: true,
    plan: undefined,
    recorded: undefined,
    workspace: workspaceFrom === 'selected' ? (own.workspaces[0] ?? 'default') : workspace,
  };
}

/** Terragrunt's own call has no state. That of each Terraform which it starts is looked up in its turn. */
function needsState({ program, command }: Observed, { rules }: Site, { wantsState, inBatch }: Launch): boolean {
  if (program === 'terragrunt' || isStateless(command)) return false;
  return wantsState || (changesSomething(command) && (inBatch || rules.all.length > 0));
}

function siteOf(request: SiteRequest, component: StackComponent | undefined): Promise<Site> {
  const { command, cwd, env, config, underTerragrunt } = request;
  const module = realPath(under(cwd, command.chdir ?? '.'));
  if (component) return componentSite(request, module, component);
  if (command.terragrunt) return siteOfTerragrunt(request, command.terragrunt, module);
  const told = env[UNIT_VARIABLE] || undefined;
  const place = placeOfUnit(module, { env, told, underTerragrunt, project: config.folder });
  return place ? siteInUnit(request, module, place) : plainSite(request, module);
}

function findUnseenFile({ program, command }: Call, module: string): string | undefined {
  if (program !== 'terraform' || !(command.subcommand === 'plan' || changesSomething(command))) return undefined;
  return findTofuFile(module);
}

/** The program is asked only where its answer matters. Some people have a script named terraform that starts OpenTofu. */
async function withVersion(call: Call, module: string, { path, cwd, plainEnv }: Launch): Promise<Call> {
  const unseenFile = findUnseenFile(call, module);
  if (!unseenFile && !versionMatters(call)) return call;
  const version = await (await import('../cli/version.js')).versionOf(path, cwd, plainEnv);
  return { ...call, minorVersion: version?.minor, unseenFile: version?.program === 'tofu' ? undefined : unseenFile };
}

async function noteOutcome(call: Call, { module, rules }: Site, status: number, runEnv: Environment): Promise<void> {
  const { command, workspace, program } = call;
  const { name, workspace: ownWorkspace } = rules.own;
  const out = planFileOf(command);
  // 2 is a plan with changes, under -detailed-exitcode.
  const destroys = isOn(command, 'destroy') === true;
  if (out && (rules.all.length > 0 || destroys) && [0, 2].includes(status) && isFile(under(module, out))) {
    await rememberPlan(under(module, out), { version: 1, identity: name, workspace, destroys }, runEnv);
  }
  const named = namedWorkspace(command);
  const deletes = command.subcommand === 'workspace delete';
  const returns = workspace === ownWorkspace && command.subcommand === 'init';
  if (call.component) return;
  if (status !== 0 || !ownWorkspace || program === 'terragrunt' || (named === undefined && !returns)) return;
  // Deleting another workspace leaves the identity in the one that it has switched to.
  if (deletes && named !== workspace && call.workspaceFrom === 'identity') return;
  const switched = deletes || named === ownWorkspace ? undefined : named;
  await noteSelection(name, under(module, call.dataFolder ?? '.terraform'), switched, runEnv);
}

export async function reviewCall({ written, env: runEnv, log }: Session, hops: Hop[], launch: Launch): Promise<Review> {
  const { program, cwd, direct, hasTerminal, initializes } = launch;
  const env = environmentWith(launch.env, withoutSupplied(launch.env));
  const command = readCommand([program, ...launch.args], environmentWith(env, withoutAuthCommand(env)));
  // A Terragrunt that was started by its full path has passed no shim, but has run our auth command.
  const underTerragrunt = launch.underTerragrunt || env[UNIT_VARIABLE] !== undefined;
  // A shell may outlast an edit of the configuration.
  const config = direct ? written : await rereadConfig(written);
  const site = await siteOf({ command, cwd, env, underTerragrunt, config, hops }, launch.component);
  const { layer, module, rules, acting } = site;
  const {
    claims,
    own,
    call: observed,
    block,
    reconfigures,
  } = await observe({ program, command, env, initializes }, site, runEnv);

  const origin = { config: written, runEnv, path: launch.path, region: launch.region };
  const unversioned: Call = {
    ...observed,
    ...(launch.early ? beforeOtherSteps(observed, own) : {}),
    state: needsState(observed, site, launch) ? observeState(observed, site, written.env) : undefined,
    unsaved: observeUnsaved(observed, site, origin),
    shownFrom: direct ? process.cwd() : cwd,
    unconfirmed: unconfirmed(rules.protections, launch.confirmed),
    direct,
    hasTerminal,
  };
  const call = await withVersion(unversioned, module, launch);
  async function finish(status: number): Promise<void> {
    try {
      await noteUnsaved(call, site, status, origin);
      await noteOutcome(call, site, status, runEnv);
    } catch (error) {
      log.warn(`cannot note what ${program} did, so a later call may not be checked against it: ${messageOf(error)}`);
    }
  }
  const { account, provision } = rules;
  const decision = decide(claims, own, call);
  return {
    call,
    decision,
    layer,
    module,
    acting,
    underTerragrunt,
    account,
    backend: block,
    reconfigures,
    provision,
    finish,
  };
}
