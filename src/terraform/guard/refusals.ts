// Each check gives a refusal that names both sides, or nothing. None of them looks at anything but its arguments.

import { posix } from 'node:path';
import { matchesAny } from '../../text/pattern.js';
import { posixWord } from '../../text/quote.js';
import { isOn } from '../cli/flags.js';
import { changesSomething } from '../cli/subcommands.js';
import { type Backend, describeBackend, hasSettings, isSameBackend, locates } from '../files/backend.js';
import type { Settings } from '../files/module.js';
import type { Claim } from '../ownership/claims.js';
import { mayUseWorkspace, ownersOfWorkspace, type WorkspaceClaim } from '../ownership/workspaces.js';
import type { Call, CallFolder, NamedPath, SavedPlan } from './call.js';

export interface Refusal {
  message: string;
  hint: string;
}

/** The identity that Terraform is to run as, among all that claim something. */
export interface Parties<Each = Claim> {
  own: Each;
  all: Each[];
}

type Named = Pick<Claim, 'name'>;
type Verdict = Refusal | undefined;

const listing = (claims: Named[]): string =>
  `${claims
    .slice(0, 3)
    .map(({ name }) => name)
    .join(', ')}${claims.length > 3 ? ', …' : ''}`;

/** Refuses what has owners, none of whom is the run's identity. */
export function unlessOwner({ own }: { own: Named }, owners: Named[], what: string, otherwise?: string): Verdict {
  if (owners.length === 0 || owners.some(({ name }) => name === own.name)) return undefined;
  const asOwner = `with -i ${posixWord(owners[0]?.name ?? '')}.`;
  return {
    message: `${what} belongs to ${listing(owners)}, and this run is ${own.name}`,
    hint: otherwise ? `${otherwise}, or run ${asOwner}` : `Run it ${asOwner}`,
  };
}

const ownersOfPath = ({ all }: Parties, key: 'folders' | 'varFiles' | 'backendFiles', paths: string[]): Claim[] =>
  all.filter((claim) => matchesAny(claim[key], paths));

export function checkFolder(parties: Parties, { folder, folderConfig }: CallFolder): Verdict {
  const { name } = parties.own;
  if (!folderConfig)
    return unlessOwner(parties, ownersOfPath(parties, 'folders', folder.paths), `the folder ${folder.typed}`);
  const { conflict, file } = folderConfig;
  return {
    message:
      conflict === 'removes'
        ? `${file} removes the identity ${name} from its folder, and this run is ${name}`
        : `${file} gives the name ${name} to another sign-in than the one that this run has`,
    hint: `Start tfauth in that folder, or add --chdir ${posixWord(folder.typed)}.`,
  };
}

/** The stack chooses the workspace, so the identity's own list of them has no say. Another's claim to it still has. */
export function checkStack(parties: Parties, { component }: Call): Verdict {
  if (!component) return undefined;
  const { stack, owners, workspace } = component;
  const ofStack = parties.all.filter(({ name }) => owners.includes(name));
  if (ofStack.length > 0) return unlessOwner(parties, ofStack, `the stack ${stack}`);
  return unlessOwner(
    parties,
    ownersOfWorkspace(parties.all, workspace),
    `the workspace ${workspace} of the stack ${stack}`,
  );
}

export const describeUnseen = (file: string): string =>
  `Terraform does not read ${file}, and so would destroy what that declares`;

export function checkProgram(_: Parties, { unseenFile, command }: Call): Verdict {
  if (!unseenFile || !changesSomething(command)) return undefined;
  return { message: describeUnseen(unseenFile), hint: 'Use tofu in this folder, or rename its .tofu files to .tf.' };
}

const WORKSPACE_SOURCES = {
  variable: ['in TF_WORKSPACE', 'Unset TF_WORKSPACE, or choose another identity.'],
  identity: ['in the configuration', 'Choose another identity.'],
  selected: ['selected in this folder', 'Choose another identity, or switch with: terraform workspace select NAME'],
  block: ['named in the Terraform code', 'Choose another identity, or add it to allowed_workspaces.'],
  named: ['on the command line', 'Choose another identity.'],
} as const;

export function checkWorkspace(
  parties: Parties<WorkspaceClaim>,
  workspace: string,
  source: keyof typeof WORKSPACE_SOURCES,
): Verdict {
  const { name, workspaces } = parties.own;
  if (mayUseWorkspace(parties.own, parties.all, workspace)) return undefined;
  const owners = ownersOfWorkspace(parties.all, workspace);
  const [place, hint] = WORKSPACE_SOURCES[source];
  const theirs = owners.length > 0 ? `belongs to ${listing(owners)}` : 'is not allowed';
  const ours = workspaces.length > 0 ? `${name} may use only ${workspaces.join(', ')}` : `this run is ${name}`;
  return { message: `the workspace ${workspace}, ${place}, ${theirs}, and ${ours}`, hint };
}

export function checkFiles(parties: Parties, given: Pick<Call, 'givenVarFiles' | 'givenBackendFiles'>): Verdict {
  const check = (flag: string, key: 'varFiles' | 'backendFiles', { typed, paths }: NamedPath): Verdict =>
    unlessOwner(
      parties,
      ownersOfPath(parties, key, paths),
      `${flag} ${typed}`,
      'Drop it from the command and from TF_CLI_ARGS',
    );
  return [
    ...given.givenVarFiles.map((file) => check('-var-file', 'varFiles', file)),
    ...given.givenBackendFiles.map((file) => check('-backend-config', 'backendFiles', file)),
  ].find(Boolean);
}

export function ownersOfBackend(parties: Parties, { type, location }: Backend): Claim[] {
  const having = (matches: (claim: Claim, key: string, value: string) => boolean): Claim[] =>
    parties.all.filter((claim) => {
      const settings = Object.entries({ ...claim.byVariables?.backend, ...claim.backend });
      return settings.length > 0 && settings.every(([key, value]) => locates(type, key) && matches(claim, key, value));
    });
  // A pattern such as `{layer}/state` fits much, so it counts only where nobody names this very backend.
  const exact = having((_, key, value) => value === location[key]);
  if (exact.length > 0) return exact;
  const loose = having(
    ({ backendAnywhere }, key, value) =>
      key in location && (backendAnywhere[key]?.test(location[key] ?? '') ?? value === location[key]),
  );
  const isLocalFile = type === 'local' && location.path;
  return loose.length > 0 || !isLocalFile
    ? loose
    : ownersOfPath(parties, 'folders', [posix.dirname(location.path ?? '')]);
}

function checkOwnership(parties: Parties, backend: Backend | undefined, where: string, otherwise?: string): Verdict {
  return (
    backend &&
    unlessOwner(
      parties,
      ownersOfBackend(parties, backend),
      `the backend ${describeBackend(backend)}, ${where},`,
      otherwise,
    )
  );
}

const wantedBy = ({ backend }: Claim, { type }: Backend): string => describeBackend({ type, location: backend });

export function checkInit(parties: Parties, { command, configured, recorded, dataFolderIsOwn }: Call): Verdict {
  const { own } = parties;
  // Without -reconfigure, init goes on with the recorded backend, or takes the state out of it.
  const reused = dataFolderIsOwn || isOn(command, 'reconfigure') ? undefined : recorded;
  const refusal =
    checkOwnership(parties, configured, 'which init would set up') ??
    checkOwnership(parties, reused, 'which this folder is initialised for', 'Add -reconfigure');
  if (refusal || !configured || hasSettings(configured, own.backend)) return refusal;
  return {
    message: `-backend-config makes the backend ${describeBackend(configured)}, and that of ${own.name} is ${wantedBy(own, configured)}`,
    hint: 'Drop it from the command, or take that setting out of backend_config.',
  };
}

export function checkBackend(parties: Parties, { recorded, stateFiles }: Call): Verdict {
  const { own } = parties;
  const refusal = [
    checkOwnership(parties, recorded, 'which this folder is initialised for', 'Run terraform init -reconfigure'),
    ...stateFiles.map(({ paths: [path = ''] }) =>
      checkOwnership(parties, { type: 'local', location: { path } }, 'on the command line'),
    ),
  ].find(Boolean);
  if (refusal || !recorded || hasSettings(recorded, own.backend)) return refusal;
  return {
    message: `this folder is initialised for the backend ${describeBackend(recorded)}, and that of ${own.name} is now ${wantedBy(own, recorded)}`,
    hint: 'Run terraform init with -reconfigure, or with -migrate-state to take the state along.',
  };
}

const REPLAN = 'Apply it as the identity that it was made for, or make a new plan.';

/** For a plan that cannot be read: two identities share an environment if they share its workspace or backend. */
function checkPlanRecord(parties: Parties, { typed, record }: SavedPlan, workspace: string): Verdict {
  const { own, all } = parties;
  if (!record || all.length === 0) return undefined;
  const maker = all.find(({ name }) => name === record.identity);
  const owners = ownersOfWorkspace(all, workspace);
  const sameBackend =
    maker && isSameBackend({ type: '', location: maker.backend }, { type: '', location: own.backend });
  const shared =
    sameBackend && (Object.keys(own.backend).length > 0 || (owners.includes(own) && owners.includes(maker)));
  if ((record.identity === own.name || shared) && record.workspace === workspace) return undefined;
  return {
    message: `the plan ${typed} was made by ${record.identity} in the workspace ${record.workspace}, and this run is ${own.name} in ${workspace}`,
    hint: REPLAN,
  };
}

/** A backend that cannot be evaluated is still told by the values that the plan was made with. */
function checkPlanVariables(parties: Parties, typed: string, planned: Settings): Verdict {
  const owners = parties.all.filter(({ byVariables }) => {
    const values = Object.entries(byVariables?.variables ?? {});
    return values.length > 0 && values.every(([name, value]) => planned[name] === value);
  });
  return unlessOwner(parties, owners, `the backend that the variables of the plan ${typed} lead to`);
}

export function checkPlan(parties: Parties, { plan, workspace, recorded, configured }: Call): Verdict {
  if (!plan) return undefined;
  if (!plan.content) return checkPlanRecord(parties, plan, workspace);
  const { backend, workspace: planned, variables } = plan.content;
  // A module without a backend block uses the local one, with nothing set.
  const here = recorded ?? configured ?? { type: 'local', location: {} };
  const fits =
    recorded || !configured
      ? isSameBackend(backend, here)
      : backend.type === here.type && hasSettings(backend, here.location);
  if (fits && planned === workspace) {
    return (
      checkOwnership(parties, backend, `which the plan ${plan.typed} is for`) ??
      checkPlanVariables(parties, plan.typed, variables)
    );
  }
  const owners = fits ? ownersOfWorkspace(parties.all, planned) : ownersOfBackend(parties, backend);
  const maker = plan.record ? `, made by ${plan.record.identity},` : '';
  return {
    message:
      `the plan ${plan.typed}${maker} is for the workspace ${planned} of ${describeBackend(backend)}` +
      `${owners.length > 0 ? `, which belongs to ${listing(owners)}` : ''}, ` +
      `and this run is ${parties.own.name} in the workspace ${workspace} of ${describeBackend(here)}`,
    hint: REPLAN,
  };
}
