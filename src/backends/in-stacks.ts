// `backend …` for the components of stacks.

import type { Batch } from '../batch/batch.js';
import { needOf } from '../batch/program.js';
import type { Scope } from '../batch/scope.js';
import { planInStacks } from '../components/stacks/batches.js';
import { chooseFor, isLeftOut } from '../components/stacks/identity.js';
import { withoutOutputs } from '../components/stacks/outputs.js';
import { componentNamed, nameMeantBy, type StackPlanning, startPlanning } from '../components/stacks/planning.js';
import { scopeOf } from '../components/stacks/target.js';
import { isOffWord } from '../config/choice.js';
import { TfauthError } from '../errors.js';
import { type ChildExit, endedWith } from '../run/process/child.js';
import { type Component, labelOf, titleOf } from '../stacks/components/component.js';
import { checkEvaluable } from '../stacks/components/functions.js';
import { evaluated } from '../stacks/components/values.js';
import { allEntries } from '../stacks/find.js';
import { withinManifest } from '../stacks/manifests/manifest.js';
import { nodeAt } from '../stacks/node.js';
import { backendOfManifests, isRunnable } from '../stacks/terraform/states.js';
import { printAs } from '../terminal/data.js';
import { refused } from '../terraform/guard/protection.js';
import type { BackendReport, Findings } from './actions.js';
import { type BackendOptions, type BackendSite, planAction, reportOn } from './backend.js';
import { listingOfBackends } from './report.js';

/** The backend is that of the manifests, whether or not its file is generated. */
async function siteOf(planning: StackPlanning, whole: Component): Promise<BackendSite> {
  const component = withoutOutputs(whole);
  withinManifest(component.manifest, () => {
    for (const key of ['backend', 'backend_type', 'env'])
      checkEvaluable(nodeAt(component.values, key), component.stack);
  });
  const chosen = await chooseFor(planning, component);
  const values = evaluated(component, planning.stacks);
  const scope = scopeOf({ ...chosen, planning, component }, values);
  return {
    hops: chosen.hops,
    scope: { ...scope, component: { ...scope.component, backend: backendOfManifests(values) } },
  };
}

async function planListing(planning: StackPlanning, options: BackendOptions): Promise<Batch> {
  const { stacks, stack, scope } = planning;
  const name = nameMeantBy(planning, 'terraform', options.component);
  const entries = allEntries(stacks, stack).filter(
    (entry) => isRunnable(entry) && entry.name === (name ?? entry.name) && !isLeftOut(planning, entry),
  );
  async function run(): Promise<ChildExit> {
    const [reports, known] = [[] as BackendReport[], new Map<string, Findings>()];
    for (const entry of entries)
      reports.push(await reportOn(labelOf(entry), async () => siteOf(planning, entry.resolve()), known));
    await printAs(options, reports, () =>
      reports.length > 0 ? listingOfBackends(reports) : 'There is no such component.',
    );
    return endedWith(0);
  }
  // Only a backend that tfauth manages takes a sign-in, so none is made ahead.
  return {
    needs: [needOf(scope, { hops: [], action: 'backend list', changes: false })],
    outline: ['backend list'],
    run,
  };
}

async function planNow(scope: Scope, options: BackendOptions): Promise<Batch> {
  const planning = await startPlanning(scope, options);
  if (options.subcommand === 'list') return planListing(planning, options);
  const component = componentNamed(planning, 'terraform', options.component);
  if (component.isAbstract || (component.isLocked && options.subcommand === 'delete'))
    throw refused({
      message: `${titleOf(component)} is ${component.isAbstract ? 'abstract' : 'locked'}`,
      hint: 'Name another component that has this backend.',
    });
  const site = await siteOf(planning, component);
  if (site.hops.every(({ name }) => isOffWord(name)))
    throw new TfauthError('config', `backend needs an identity, and ${titleOf(component)} has none`, {
      hint: 'Name one with -i, or give the stack a default.',
    });
  return planAction(site, options, labelOf(component));
}

export const planBackendInStacks = (scope: Scope, options: BackendOptions): Promise<Batch> =>
  planInStacks(scope, (within) => planNow(within, options), `backend ${options.subcommand}`);
