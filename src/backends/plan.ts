// Turns `backend …` into a batch.

import type { Batch } from '../batch/batch.js';
import { needOf } from '../batch/program.js';
import type { Scope } from '../batch/scope.js';
import { namedIdentities } from '../components/arguments.js';
import { findTarget } from '../components/folders.js';
import { PROGRAMS } from '../components/programs.js';
import { describeTerragrunt, howInTerragrunt, leftToTerragrunt } from '../components/terragrunt.js';
import { keepsOutOfWorkingFolder } from '../config/folders.js';
import { hasStacks } from '../config/whole-files.js';
import type { Hop } from '../resolver/chain.js';
import { sessionIn } from '../resolver/derived-session.js';
import type { Session } from '../resolver/session.js';
import type { ChildExit } from '../run/process/child.js';
import { endedWith } from '../run/process/child.js';
import { displayPath } from '../system/paths.js';
import { printAs } from '../terminal/data.js';
import { declaredBackend } from '../terraform/files/module.js';
import { includedAmong } from '../terraform/states/included-layers.js';
import { findLayers, isTerraformLayer } from '../terraform/states/layers.js';
import { findUnits } from '../terraform/terragrunt/folders.js';
import type { BackendReport, Findings } from './actions.js';
import { type BackendOptions, type BackendSite, planAction, reportOn } from './backend.js';
import { listingOfBackends } from './report.js';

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
  async function siteIn(there: Session): Promise<BackendSite> {
    const names = hops.map((hop) => hop.name);
    const chosen = await scope.choose(there, names);
    return { scope: { ...scope, session: chosen.session }, hops: chosen.hops };
  }
  async function run(): Promise<ChildExit> {
    const [reports, known] = [[] as BackendReport[], new Map<string, Findings>()];
    const here = declaredBackend(cwd, true) ? [{ name: '.', path: cwd }] : [];
    const { layers } = await includedAmong(findLayers(cwd, isTerraformLayer), scope.session.written, 'terraform');
    for (const layer of [...here, ...layers]) {
      const there = await sessionIn(scope.session, layer.path);
      if (!keepsOutOfWorkingFolder(there.config)(name))
        reports.push(await reportOn(layer.name, () => siteIn(there), known));
    }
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
  if (hasStacks(outer.session.config)) return (await import('./in-stacks.js')).planBackendInStacks(outer, options);
  const { subcommand, component } = options;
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
  return planAction({ scope, hops }, options, displayPath(target.folder, from));
}
