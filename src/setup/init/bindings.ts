// Gives the environments that a project seems to have to the identities of a draft.
import { isTfauthError } from '../../errors.js';
import type { Session } from '../../resolver/session.js';
import { realPath } from '../../system/files.js';
import { homeFolder } from '../../system/paths.js';
import { type Choice, pick } from '../../terminal/prompts.js';
import type { Draft } from './answers.js';
import { type FoundBinding, type FoundProject, findProject } from './environments.js';
import { partStates } from './parting.js';

/** A home folder holds many projects, and is none itself. */
function projectIn(folder: string, { env, log }: Session): FoundProject {
  try {
    if (folder !== realPath(homeFolder(env))) return findProject(folder);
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

/** By environment, the identity that takes it. */
async function askWhoRuns(environments: FoundProject['environments'], names: string[]): Promise<Map<string, string>> {
  const takers = new Map<string, string>();
  const choices = (some: string[]): Choice<string | undefined>[] => some.map((name) => ({ value: name, name }));
  for (const [environment, binding] of environments) {
    const free = names.filter((name) => ![...takers.values()].includes(name));
    if (free.length === 0) break;
    const isLikely = (name: string): boolean => name.toLowerCase().includes(environment.toLowerCase());
    const name = await pick(`Who runs Terraform for ${environment} (${describeBinding(binding)})?`, [
      ...choices(free.filter(isLikely)),
      { value: undefined, name: 'Nobody, for now' },
      ...choices(free.filter((each) => !isLikely(each))),
    ]);
    if (name) takers.set(environment, name);
  }
  return takers;
}

/** The `terraform` block of each identity that gets one. */
export async function askForBindings(
  session: Session,
  folder: string,
  { identities, discovered }: Draft,
): Promise<[string, FoundBinding][]> {
  const { roots, environments } = projectIn(realPath(folder), session);
  const project = { session, folder: realPath(folder), roots };
  const names = Object.keys(identities);
  const takers = await askWhoRuns(environments, discovered ?? names);
  if (takers.size > 0) {
    const parted = await partStates(project, Object.fromEntries(environments), [...takers.keys()]);
    return [...takers].map(([environment, name]) => [name, parted[environment] ?? {}]);
  }
  // With no environment, only layers can conflict, and they do so for all identities alike.
  const [first = ''] = names;
  const shared = (await partStates(project, { [first]: {} }, [first]))[first] ?? {};
  return Object.keys(shared).length > 0 ? names.map((name) => [name, shared]) : [];
}
