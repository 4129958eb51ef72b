// Gives a run its folder, its servers and its variables, and waits for its child.

import { secretVariablesIn } from '../config/env-tag.js';
import { valueAt } from '../config/value.js';
import { hopsOf } from '../resolver/chain.js';
import { storeHeldSignIns } from '../resolver/lease/lease.js';
import { withoutPassword } from '../resolver/session.js';
import { type Environment, environmentWith, unsetting, type Variables } from '../system/environment.js';
import { createLastingFolder, type RunFolder } from '../system/run-folder.js';
import { programOf } from '../terraform/cli/command-line.js';
import { actingAsRun } from '../terraform/ownership/lead.js';
import type { Container } from './container/plan.js';
import { createActingVariables } from './environment/acting.js';
import { type Delivery, startRenewing, staticDelivery } from './environment/delivery.js';
import { notesFor } from './environment/notes.js';
import { withUndoRecord } from './environment/undo.js';
import type { SignedInIdentity } from './identities.js';
import type { PlannedRun } from './plan.js';
import { type ChildExit, runChild } from './process/child.js';
import { whileRunning } from './process/interrupt.js';
import type { ApprovedCall, Calls, PendingCall } from './shims/calls.js';
import type { GuardedStart } from './shims/guarded-child.js';
import type { RunEnvironments } from './shims/unit-credentials.js';

/** A run whose identities are signed in and confirmed. */
export interface ReadyRun extends PlannedRun {
  readonly identities: SignedInIdentity[];
  readonly calls: Calls | undefined;
  /** Both are given where the program is Terraform. */
  readonly call: PendingCall | undefined;
  readonly approved: ApprovedCall | undefined;
  readonly container?: Container;
}

async function startDelivery({ session, identities, options }: ReadyRun, folder: RunFolder): Promise<Delivery> {
  return options.static
    ? staticDelivery(session, identities, options.region)
    : startRenewing(session, identities, folder, options.region);
}

async function installShims(run: ReadyRun, folder: RunFolder, environments: RunEnvironments): Promise<GuardedStart> {
  const { session, calls, identities, line, env, options } = run;
  if (!run.needsShims || !calls) return { line, variables: {} };
  const { withShims } = await import('./shims/guarded-child.js');
  return withShims({ session, calls, identities, environments }, folder, {
    line,
    env,
    isShell: Boolean(options.shell),
    isTerraform: run.direct && programOf(line[0]) !== 'terragrunt',
  });
}

/** Whatever the variables are called, a provider's secret is not the child's to see. */
function withoutSecrets({ session, hops }: ReadyRun): Variables {
  const providers = hops.flatMap(hopsOf).filter(({ section }) => section === 'providers');
  return unsetting(
    providers.flatMap(({ name }) => secretVariablesIn(valueAt(session.config.auth, ['providers', name]))),
  );
}

async function childEnvironment(run: ReadyRun, credentials: Variables, shims: Variables): Promise<Environment> {
  const { session, identities, defaults, approved, options } = run;
  // Atmos would otherwise sign in by itself, as the default of its stack.
  const changes = {
    ATMOS_IDENTITY: 'false',
    ...credentials,
    ...defaults.variables,
    ...shims,
    ...approved?.start.variables,
  };
  const withheld = withoutSecrets(run);
  const recorded = withUndoRecord(
    session.env,
    changes,
    await notesFor(session, identities, { ...withheld, ...changes }),
  );
  return environmentWith(withoutPassword(session), withheld, recorded, options.shell);
}

function isInteractiveShell({ options, line: [, ...args] }: ReadyRun): boolean {
  return Boolean(options.shell) && args.every((arg) => /^(?:-[il]+|--login)$/.test(arg));
}

function describeIdentities(identities: SignedInIdentity[]): string {
  const described = identities.map(({ hop, cloud, issued }) => {
    const notes = [cloud?.accountOf(issued.credentials), hop.common.protected && 'PROTECTED'].filter(Boolean);
    return notes.length > 0 ? `${hop.name} (${notes.join(', ')})` : hop.name;
  });
  return described.join(', ');
}

async function waitForChild(run: ReadyRun, { line, shimCalls }: GuardedStart, env: Environment): Promise<ChildExit> {
  const { session, approved } = run;
  const options = { ...run.options.child, shimCalls };
  if (approved) {
    const { startTerraform } = await import('./process/start-terraform.js');
    return startTerraform([approved.path, ...run.line.slice(1)], env, approved.start, options);
  }
  if (!isInteractiveShell(run)) return runChild(line, env, options);
  const who = describeIdentities(run.identities);
  session.log.info(`starting a shell as ${who}; type exit to leave`);
  const exit = await runChild(line, env, options);
  session.log.info(`left the shell as ${who}`);
  return exit;
}

async function startContainer(run: ReadyRun, container: Container, folder: RunFolder): Promise<ChildExit> {
  const { prepareLaunch } = await import('./container/launch.js');
  const { line, variables } = await prepareLaunch(run, container, folder, await startDelivery(run, folder));
  const env = environmentWith(await childEnvironment(run, variables.ofRun, {}), variables.forContainer);
  return runChild(line, env, { ...run.options.child, ...container.child });
}

async function startInFolder(run: ReadyRun): Promise<ChildExit> {
  const folder = createLastingFolder(run.session.env);
  try {
    if (run.container) return await startContainer(run, run.container, folder);
    const { session, identities, options } = run;
    const deliver = await startDelivery(run, folder);
    const delivery = createActingVariables(session, identities, folder, deliver, options.cluster);
    const credentials = await delivery.variablesAs(run.call?.acting ?? actingAsRun(run.hops));
    const shims = await installShims(run, folder, delivery);
    return await waitForChild(run, shims, await childEnvironment(run, credentials, shims.variables));
  } finally {
    folder.remove();
    await storeHeldSignIns();
  }
}

export const startChild = (run: ReadyRun): Promise<ChildExit> => whileRunning(() => startInFolder(run));
