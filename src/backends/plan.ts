// Turns `backend …` into a batch.

import type { Batch } from '../batch/batch.js';
import { namesOfHops, needOf, needOfCall } from '../batch/program.js';
import type { Scope } from '../batch/scope.js';
import type { ComponentFlags } from '../components/arguments.js';
import { namedIdentities } from '../components/arguments.js';
import { chooseExecutable } from '../components/executable.js';
import { findTarget } from '../components/folders.js';
import { forgetInit } from '../components/needs-init.js';
import { PROGRAMS } from '../components/programs.js';
import { describeTerragrunt, howInTerragrunt, leftToTerragrunt } from '../components/terragrunt.js';
import { keepsOutOfWorkingFolder } from '../config/folders.js';
import { isTfauthError, TfauthError } from '../errors.js';
import { checkAccount } from '../resolver/account.js';
import type { Hop } from '../resolver/chain.js';
import { configuredVariables } from '../resolver/chain.js';
import { sessionIn } from '../resolver/derived-session.js';
import type { Session } from '../resolver/session.js';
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
import { displayPath } from '../system/paths.js';
import type { DataFormat } from '../terminal/data.js';
import { printAs } from '../terminal/data.js';
import type { ConfiguredBackend } from '../terraform/files/configured-backend.js';
import { declaredBackend, unparsedFiles } from '../terraform/files/module.js';
import type { Review } from '../terraform/guard/guard.js';
import { refused } from '../terraform/guard/protection.js';
import { findUnsaved } from '../terraform/guard/unsaved/advice.js';
import { refusalOver } from '../terraform/guard/unsaved/check.js';
import { leadOf } from '../terraform/ownership/lead.js';
import { isKnown } from '../terraform/states/address.js';
import { includedAmong } from '../terraform/states/included-layers.js';
import { findLayers, isTerraformLayer, type Layer } from '../terraform/states/layers.js';
import { findUnits } from '../terraform/terragrunt/folders.js';
import type { BackendFlags, BackendReport, Findings } from './actions.js';
import { actOnBackend } from './actions.js';
import { listingOfBackends, textOfBackend } from './report.js';

export interface BackendOptions extends BackendFlags, Pick<ComponentFlags, 'identity' | 'stack'> {
  subcommand: string;
  component?: string;
  format: DataFormat;
}

/** The guard looks at it as at an `init`, so another identity's backend is refused. */
async function reviewOf(scope: Scope, hops: Hop[], wantsState = false): Promise<Review> {
  const { session, variables } = scope;
  const { name: program } = await chooseExecutable('terraform', scope, hops);
  const options = { variables, child: { cwd: session.config.cwd } };
  return previewCall(planRun(session, hops, [program, 'init', '-reconfigure'], options), { wantsState });
}

function keyOf({ call: { state } }: Review): string | null {
  const address = state?.use.address;
  return (address && isKnown(address) && address.key) || null;
}

async function driverFor(session: Session, hops: Hop[], review: Review, backend: ConfiguredBackend): Promise<Driver> {
  const identities = await signInAll(session, hops, { interaction: 'if-present' });
  const lead = identities.find(({ hop }) => hop === leadOf(hops));
  if (lead) checkAccount(lead.hop, lead.issued.credentials, review.account);
  const env = environmentWith(session.env, configuredVariables(hops));
  return openBackend({
    backend,
    provision: review.provision,
    session: { ...session, env },
    callers: callersOf(identities),
  });
}

/** Terragrunt's commands that come closest to ours. */
const IN_TERRAGRUNT: Record<string, string[]> = {
  create: ['backend', 'bootstrap'],
  update: ['backend', 'bootstrap'],
  delete: ['backend', 'delete'],
  describe: ['render'],
  list: ['render'],
};

/** Undefined unless the folder has units of Terragrunt's. */
function howForUnits(
  scope: Scope,
  { subcommand, identity, stack, dryRun }: BackendOptions,
  from: string,
): string | undefined {
  const { cwd } = scope.session.config;
  const units = findUnits(cwd);
  const flags = { identity, stack, dryRun, all: units.some((unit) => unit !== cwd) };
  return units.length > 0
    ? howInTerragrunt(scope, { flags, command: IN_TERRAGRUNT[subcommand] ?? [], from })
    : undefined;
}

async function planListing(scope: Scope, hops: Hop[], options: BackendOptions, from: string): Promise<Batch> {
  const { cwd } = scope.session.config;
  const name = hops[0]?.name ?? '';
  async function reportOn({ name: layer, path }: Layer, known: Map<string, Findings>): Promise<BackendReport[]> {
    const there = await sessionIn(scope.session, path);
    if (keepsOutOfWorkingFolder(there.config)(name)) return [];
    let type = 'local';
    try {
      const { session, hops: own } = await scope.choose(
        there,
        hops.map((hop) => hop.name),
      );
      const review = await reviewOf({ ...scope, session }, own, true);
      type = review.backend?.type ?? type;
      const key = keyOf(review);
      if (!review.backend || !isManaged(review.backend))
        return [{ layer, type, key, address: null, state: 'unmanaged' }];
      const driver = await driverFor(session, own, review, review.backend);
      // The same name may be another backend, at another endpoint or as another role.
      const { key: _key, prefix: _prefix, ...reachedBy } = review.backend.settings;
      const id = digest(type, reachedBy);
      const findings = known.get(id) ?? (await actOnBackend('list', driver, {}, session.log));
      known.set(id, findings);
      return [{ layer, type, key, ...findings }];
    } catch (error) {
      if (!isTfauthError(error, 'denied', 'config')) throw error;
      return [{ layer, type, key: null, address: null, state: 'unknown', note: error.message }];
    }
  }
  async function run(): Promise<ChildExit> {
    const [reports, known] = [[] as BackendReport[], new Map<string, Findings>()];
    const here = declaredBackend(cwd, true) ? [{ name: '.', path: cwd }] : [];
    const { layers } = await includedAmong(findLayers(cwd, isTerraformLayer), scope.session.written, 'terraform');
    for (const layer of [...here, ...layers]) reports.push(...(await reportOn(layer, known)));
    const how = howForUnits(scope, options, from);
    if (how) scope.session.log.warn(`${describeTerragrunt(cwd)}; to see them, run${how}`);
    const none = `There is no ${how ? 'other ' : ''}backend in or below ${cwd}.`;
    await printAs(options, reports, () => (reports.length > 0 ? listingOfBackends(reports) : none));
    return endedWith(0);
  }
  return {
    needs: [needOf(scope, { hops, action: 'backend list', changes: false })],
    outline: [`backend list  (as ${name})`],
    run,
  };
}

export async function planBackend(outer: Scope, options: BackendOptions): Promise<Batch> {
  const { subcommand, component, dryRun } = options;
  const target = await findTarget(
    outer.session.config,
    PROGRAMS.terraform,
    ['init', ...(component ? [component] : [])],
    subcommand === 'list',
  );
  if (target.missing) throw target.missing;
  const there = await sessionIn(outer.session, target.folder);
  const isOurs = subcommand === 'list' || declaredBackend(target.folder, true);
  const from = outer.session.config.cwd;
  const how = isOurs ? undefined : howForUnits({ ...outer, session: there }, options, from);
  const caveat = subcommand === 'delete' ? 'Terragrunt deletes a state even if it still tracks resources. ' : '';
  if (how) throw leftToTerragrunt('config', target.folder, how, caveat);
  const { session, hops } = await outer.choose(there, namedIdentities(outer, options));
  const scope = { ...outer, session };
  if (subcommand === 'list') return planListing(scope, hops, options, from);

  const review = await reviewOf(scope, hops);
  const { backend } = review;
  if (!backend) {
    const [file] = unparsedFiles(target.folder, true);
    throw new TfauthError('config', file ? `${file} cannot be parsed` : `${target.folder} has no backend block`, {
      hint: file ? 'Correct it.' : 'Name a component, or run this in its folder.',
    });
  }
  checkCertain(backend);
  const action = `backend ${subcommand}`;
  const need = needOfCall(scope, { hops, action }, review, subcommand !== 'describe' && !dryRun);
  const layer = displayPath(target.folder, from);
  const run = async (): Promise<ChildExit> => {
    // The backend may look unused just because that state has not reached it.
    const unsaved = subcommand === 'delete' && !dryRun && findUnsaved(review.module, session.env);
    if (unsaved && !options.discardState) throw refused(refusalOver(unsaved));
    const findings = await actOnBackend(
      subcommand,
      await driverFor(session, hops, review, backend),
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
