// Gives the environments that a project seems to have to the identities of a draft.
import { dirname, posix } from 'node:path';
import { markedDefaults } from '../../config/entries.js';
import { valueAt } from '../../config/value.js';
import { isTfauthError } from '../../errors.js';
import type { Session } from '../../resolver/session.js';
import { realPath } from '../../system/files.js';
import { type Choice, pick } from '../../terminal/prompts.js';
import { type Binding, bindingsOf } from '../../terraform/ownership/bindings.js';
import { type Destination, isAboveProjects } from './destination.js';
import type { Draft } from './draft.js';
import { type FoundBinding, type FoundProject, findProject } from './environments.js';
import { likelyFor } from './likely-identities.js';
import { partStates } from './parting.js';

type Environments = FoundProject['environments'];

function projectOf({ path, isOfUser }: Destination, { env, log }: Session): FoundProject {
  const folder = realPath(dirname(path));
  try {
    if (!isOfUser && !isAboveProjects(folder, env)) return findProject(folder);
  } catch (error) {
    if (!isTfauthError(error)) throw error;
    log.warn(`no Terraform environments are offered: ${error.message}`);
  }
  return { roots: [], environments: new Map() };
}

function describeBinding({ folders = [], workspace, var_files = [], backend_config = [] }: FoundBinding): string {
  const files = [...var_files, ...backend_config].map((entry) => (typeof entry === 'string' ? entry : entry.file));
  return [...folders, ...files, ...(workspace ? [`workspace ${workspace}`] : [])].join(', ');
}

function textsIn(value: unknown): string[] {
  if (typeof value === 'string') return [posix.normalize(value)];
  return typeof value === 'object' && value !== null ? Object.values(value).flatMap(textsIn) : [];
}

/** An environment is somebody's already if a bound identity has its name, or one of its folders, files or workspaces. */
function unclaimed(environments: Environments, settled: Binding[], { config }: Session): Environments {
  const blockOf = (name: string): unknown => valueAt(config.auth, ['identities', name, 'terraform']);
  const claimed = new Set(settled.flatMap(({ name }) => [name, ...textsIn(blockOf(name))]));
  return new Map([...environments].filter((found) => !textsIn(found).some((text) => claimed.has(text))));
}

/** By environment, the identity that takes it. */
async function askWhoRuns(environments: Environments, names: string[], usual?: string): Promise<Map<string, string>> {
  const takers = new Map<string, string>();
  const choices = (some: string[]): Choice<string | undefined>[] => some.map((name) => ({ value: name, name }));
  for (const [environment, binding] of environments) {
    const free = names.filter((name) => ![...takers.values()].includes(name));
    if (free.length === 0) break;
    const likely = likelyFor(environment, free, usual);
    const name = await pick(`Who runs Terraform for ${environment} (${describeBinding(binding)})?`, [
      ...choices(likely),
      { value: undefined, name: 'Nobody, for now' },
      ...choices(free.filter((each) => !likely.includes(each))),
    ]);
    if (name) takers.set(environment, name);
  }
  return takers;
}

/** The `terraform` block of each identity that gets one. */
export async function askForBindings(draft: Draft, destination: Destination): Promise<[string, FoundBinding][]> {
  const { session, identities, discovered } = draft;
  const { roots, environments: found } = projectOf(destination, session);
  const settled = destination.exists ? bindingsOf(session.config) : [];
  const environments = unclaimed(found, settled, session);
  const project = { session, folder: realPath(dirname(destination.path)), roots, settled };
  const names = Object.keys(identities);
  const unbound = [...new Set([...names, ...discovered])].filter((name) => !settled.some((each) => each.name === name));
  const usual = names.find((name) => 'default' in (identities[name] ?? {})) ?? markedDefaults(session.config)[0];
  const takers = await askWhoRuns(environments, unbound, usual);
  if (takers.size > 0) {
    const parted = await partStates(project, Object.fromEntries(environments), [...takers.keys()]);
    return [...takers].map(([environment, name]) => [name, parted[environment] ?? {}]);
  }
  // With no environment, only layers can conflict, and they do so for all identities alike.
  const [first] = names;
  if (first === undefined) return [];
  const shared = (await partStates({ ...project, settled: [] }, { [first]: {} }, [first]))[first] ?? {};
  return Object.keys(shared).length > 0 ? names.map((name) => [name, shared]) : [];
}
