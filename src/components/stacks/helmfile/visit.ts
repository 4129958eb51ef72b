// Helmfile on one component of one stack: what is checked beforehand, and what is left for its turn.

import { basename } from 'node:path';
import { namesOfHops, needOf, requireProgram } from '../../../batch/program.js';
import type { Chosen, Scope } from '../../../batch/scope.js';
import { type CommandLine, endedWith } from '../../../run/process/child.js';
import { type Component, titleOf } from '../../../stacks/components/component.js';
import { outputCallsIn } from '../../../stacks/components/functions.js';
import { checkHasFiles } from '../../../stacks/components/requirements.js';
import { checkSupported } from '../../../stacks/components/support.js';
import { evaluated, folderOf, variablesIn } from '../../../stacks/components/values.js';
import { caught, ManifestError } from '../../../stacks/faults.js';
import { awsProfileOf, type EksCluster, eksClusterOf } from '../../../stacks/helmfile/cluster.js';
import { contextVariablesOf } from '../../../stacks/helmfile/values.js';
import { withinManifest } from '../../../stacks/manifests/manifest.js';
import type { MapNode } from '../../../stacks/node.js';
import { sectionOf } from '../../../stacks/shapes.js';
import { environmentWith } from '../../../system/environment.js';
import { resolvePath } from '../../../system/paths.js';
import { posixLine } from '../../../text/quote.js';
import type { ComponentFlags } from '../../arguments.js';
import { chooseExecutable } from '../../executable.js';
import { checkFileIsIn } from '../../helmfile/component.js';
import { checkOwnsStack } from '../../ownership.js';
import { helmfileChanges, helmfileSubcommand } from '../../programs.js';
import type { Visit } from '../../visit.js';
import { chooseFor } from '../identity.js';
import { planValues, type Reading } from '../outputs.js';
import type { StackPlanning } from '../planning.js';
import { checkNotAbstract, checkNotLocked, checkToolsOf } from '../requirements.js';
import { fetchAhead, unfetchedVisit, withOwnVersion } from '../sources/for-runs.js';
import { inFolder, ownCommandOf, projectVariablesOf, type Target } from '../target.js';
import { orExit } from '../turn.js';
import { awsIdentityOf, locateEksCluster, warnOfOwnKubeconfig } from './cluster.js';
import { type HelmfileStart, startHelmfile } from './start.js';

/** Under `use_eks` the environment's own credentials have to be an identity, which tokens can be made of. */
function chooseForHelmfile(planning: StackPlanning, component: Component, values: MapNode): Promise<Chosen> {
  const { stacks, named } = planning;
  if (!stacks.settings.helmfile.usesEks) return chooseFor(planning, component);
  const profile = named ? undefined : awsProfileOf(values, stacks);
  return chooseFor(planning, component, { kind: 'aws/ambient', principal: profile ? { profile } : {} });
}

/** As in Atmos, a relative `kubeconfig_path` starts at the component's folder. */
function scopeOf(target: Target, values: MapNode): Scope {
  const { planning, session, component } = target;
  const { usesEks, kubeconfigPath } = planning.stacks.settings.helmfile;
  const folder = folderOf(component, planning.stacks);
  const variables = {
    ...planning.scope.variables,
    ...withinManifest(component.manifest, () => variablesIn(values)),
    ...contextVariablesOf(component, values),
    ...(kubeconfigPath && !usesEks && { KUBECONFIG: resolvePath(kubeconfigPath.text, folder, session.env) }),
    ...projectVariablesOf(target),
  };
  return inFolder({ ...planning.scope, session, variables }, folder);
}

async function lineOf(
  { component, hops }: Target,
  scope: Scope,
  values: MapNode,
  args: string[],
): Promise<CommandLine> {
  const own = { command: ownCommandOf(component, values), folder: scope.session.config.cwd };
  const { name, hint } = await chooseExecutable('helmfile', { ...scope, component: own }, hops);
  return [requireProgram(name, scope, hops, hint), ...args];
}

/** Undefined without `use_eks`, and where the cluster may rest on an output that is yet to be read. */
function clusterAhead(target: Target, values: MapNode, typed: string | undefined): EksCluster | undefined {
  const { planning, component } = target;
  if (!planning.stacks.settings.helmfile.usesEks) return undefined;
  awsIdentityOf(target);
  const cluster = caught(() => eksClusterOf(component, values, planning.stacks, typed));
  if (!(cluster instanceof ManifestError)) return cluster;
  if (outputCallsIn(values, component.stack).length > 0) return undefined;
  throw cluster;
}

/** `values` have all their functions called. */
async function startOf(target: Target, values: MapNode, args: string[], flags: ComponentFlags): Promise<HelmfileStart> {
  const { planning, component, hops } = target;
  const scope = scopeOf(target, values);
  const eks =
    planning.stacks.settings.helmfile.usesEks && eksClusterOf(component, values, planning.stacks, flags.clusterName);
  return {
    scope,
    hops,
    line: await lineOf(target, scope, values, args),
    vars: sectionOf(values, 'vars'),
    cluster: eks && (await locateEksCluster(target, eks)),
    redirect: { path: flags.redirectStderr, from: planning.scope.session.config.cwd },
  };
}

function inItsTurn(target: Target, reading: Reading, args: string[], flags: ComponentFlags): Visit['run'] {
  const { log } = target.session;
  return async (child, confirmed) => {
    const values = await orExit(log, () => reading.read(child, confirmed));
    if ('status' in values) return values;
    return withOwnVersion(target, async () => {
      const start = await orExit(log, () => startOf(target, values, args, flags), 'denied');
      return 'status' in start ? start : startHelmfile(start, child, confirmed);
    });
  };
}

function outlineOf({ component, hops }: Target, [path, ...args]: CommandLine, cluster: EksCluster | undefined): string {
  const where = cluster ? `, on the cluster ${cluster.name} in ${cluster.region}` : '';
  return `${posixLine([basename(path), ...args])}  (${titleOf(component)}, as ${namesOfHops(hops)}${where})`;
}

export async function planHelmfileVisit(
  planning: StackPlanning,
  component: Component,
  args: string[],
  flags: ComponentFlags,
): Promise<Visit> {
  const { stacks, scope: outer } = planning;
  const subcommand = helmfileSubcommand(args);
  const changes = helmfileChanges(subcommand);
  checkNotAbstract(component);
  if (changes) checkNotLocked(component);
  checkSupported(component, stacks.settings);
  const site = await fetchAhead(planning, component, Boolean(changes));
  if (!site) checkHasFiles(component, folderOf(component, stacks));
  const values = evaluated(component, stacks);
  const target = { ...(await chooseForHelmfile(planning, component, values)), planning, component };
  const { session, hops } = target;
  const cluster = clusterAhead(target, values, flags.clusterName);
  const action = `helmfile ${subcommand}`;
  if (site) {
    const plan = (later: StackPlanning): Promise<Visit> => planHelmfileVisit(later, component, args, flags);
    return unfetchedVisit(target, { site, line: posixLine(['helmfile', ...args]), action, changes, plan });
  }
  checkOwnsStack(target, component.stack);
  const scope = scopeOf(target, values);
  checkFileIsIn(scope.session.config.cwd, args, environmentWith(session.env, scope.variables));
  // An earlier step may yet install the tools, and this one is planned again in its turn.
  if (!outer.early) await checkToolsOf(target, scope, values);
  if (!outer.early && !stacks.settings.helmfile.usesEks) warnOfOwnKubeconfig(target, scope.variables);
  const reading = await planValues(planning, component);
  const findCluster = cluster && (() => locateEksCluster(target, cluster).then(() => endedWith(0)));
  return {
    identity: namesOfHops(hops),
    outline: outlineOf(target, await lineOf(target, scope, values, args), cluster),
    need: needOf(scope, { hops, action, changes }),
    reads: reading.needs,
    findCluster: changes ? findCluster : undefined,
    run: inItsTurn(target, reading, args, flags),
  };
}
