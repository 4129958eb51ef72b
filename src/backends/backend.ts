// One backend, as the guard sees it from a layer or a component: acting on it, and reporting on it.

import type { Batch } from '../batch/batch.js';
import { namesOfHops, needOfCall } from '../batch/program.js';
import type { Scope } from '../batch/scope.js';
import type { ComponentFlags } from '../components/arguments.js';
import { chooseExecutable } from '../components/executable.js';
import { forgetInit } from '../components/needs-init.js';
import { isTfauthError, TfauthError } from '../errors.js';
import { checkAccount } from '../resolver/account.js';
import type { Hop } from '../resolver/chain.js';
import { configuredVariables } from '../resolver/chain.js';
import { callersOf, signInAll } from '../run/identities.js';
import { planRun } from '../run/plan.js';
import { previewCall } from '../run/preview.js';
import type { ChildExit } from '../run/process/child.js';
import { endedWith } from '../run/process/child.js';
import type { Driver } from '../state/driver.js';
import { openBackend } from '../state/open.js';
import { checkCertain, isManaged } from '../state/settings.js';
import { digest } from '../system/digest.js';
import { environmentWith } from '../system/environment.js';
import type { DataFormat } from '../terminal/data.js';
import { printAs } from '../terminal/data.js';
import type { ConfiguredBackend } from '../terraform/files/configured-backend.js';
import { unparsedFiles } from '../terraform/files/module.js';
import type { Review } from '../terraform/guard/guard.js';
import { refused } from '../terraform/guard/protection.js';
import { findUnsaved } from '../terraform/guard/unsaved/advice.js';
import { refusalOver } from '../terraform/guard/unsaved/check.js';
import { leadOf } from '../terraform/ownership/lead.js';
import { isKnown } from '../terraform/states/address.js';
import type { BackendFlags, BackendReport, Findings } from './actions.js';
import { actOnBackend } from './actions.js';
import { textOfBackend } from './report.js';

export interface BackendOptions extends BackendFlags, Pick<ComponentFlags, 'identity' | 'stack'> {
  subcommand: string;
  component?: string;
  format: DataFormat;
}

/** The guard looks at it as at an `init`, so another identity's backend is refused. */
async function reviewOf(scope: Scope, hops: Hop[], wantsState = false): Promise<Review> {
  const { session, variables, component } = scope;
  const { name: program } = await chooseExecutable('terraform', scope, hops);
  const options = { variables, component, child: { cwd: session.config.cwd } };
  return previewCall(planRun(session, hops, [program, 'init', '-reconfigure'], options), { wantsState });
}

function keyOf({ call: { state } }: Review): string | null {
  const address = state?.use.address;
  return (address && isKnown(address) && address.key) || null;
}

async function driverFor(
  { session, variables, component }: Scope,
  hops: Hop[],
  review: Review,
  backend: ConfiguredBackend,
): Promise<Driver> {
  const identities = await signInAll(session, hops, { interaction: 'if-present' });
  const lead = identities.find(({ hop }) => hop === leadOf(hops));
  if (lead) checkAccount(lead.hop, lead.issued.credentials, review.account);
  const env = environmentWith(session.env, component && variables, configuredVariables(hops));
  return openBackend({
    backend,
    provision: review.provision,
    session: { ...session, env },
    callers: callersOf(identities),
  });
}

/** A scope in the folder whose backend is meant, and whom it is looked at as. */
export interface BackendSite {
  scope: Scope;
  hops: Hop[];
}

/** `known` spares a second look at a backend that several layers share. */
export async function reportOn(
  layer: string,
  open: () => Promise<BackendSite>,
  known: Map<string, Findings>,
): Promise<BackendReport> {
  let type = 'local';
  try {
    const { scope, hops } = await open();
    const review = await reviewOf(scope, hops, true);
    type = review.backend?.type ?? type;
    const key = keyOf(review);
    if (!review.backend || !isManaged(review.backend)) return { layer, type, key, address: null, state: 'unmanaged' };
    const driver = await driverFor(scope, hops, review, review.backend);
    // The same name may be another backend, at another endpoint or as another role.
    const { key: _key, prefix: _prefix, workspace_key_prefix: _start, ...reachedBy } = review.backend.settings;
    const id = digest(type, reachedBy, namesOfHops(hops));
    const findings = known.get(id) ?? (await actOnBackend('list', driver, {}, scope.session.log));
    known.set(id, findings);
    return { layer, type, key, ...findings };
  } catch (error) {
    if (!isTfauthError(error, 'denied', 'config')) throw error;
    return { layer, type, key: null, address: null, state: 'unknown', note: error.message };
  }
}

/** `layer` names the site in what is printed. */
export async function planAction({ scope, hops }: BackendSite, options: BackendOptions, layer: string): Promise<Batch> {
  const { subcommand, dryRun } = options;
  const { session } = scope;
  const review = await reviewOf(scope, hops);
  const { backend } = review;
  if (!backend) {
    const [file] = unparsedFiles(session.config.cwd, true);
    throw new TfauthError('config', file ? `${file} cannot be parsed` : `${session.config.cwd} has no backend block`, {
      hint: file ? 'Correct it.' : 'Name a component, or run this in its folder.',
    });
  }
  checkCertain(backend);
  const action = `backend ${subcommand}`;
  const need = needOfCall(scope, { hops, action }, review, subcommand !== 'describe' && !dryRun);
  const run = async (): Promise<ChildExit> => {
    // The backend may look unused just because that state has not reached it.
    const unsaved = subcommand === 'delete' && !dryRun && findUnsaved(review.module, session.env);
    if (unsaved && !options.discardState) throw refused(refusalOver(unsaved));
    const findings = await actOnBackend(
      subcommand,
      await driverFor(scope, hops, review, backend),
      options,
      session.log,
    );
    if (subcommand === 'delete' && !dryRun) forgetInit(review);
    const report = { layer, type: backend.type, ...findings };
    await printAs(options, report, () => textOfBackend(report, options));
    return endedWith(0);
  };
  return { needs: [need], outline: [`${action}  (in ${layer}, as ${namesOfHops(hops)})`], run };
}
