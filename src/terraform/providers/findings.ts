// What a module's blocks mean for one call of Terraform, given what the run hands its clients. It is pure.
import type { Variables } from '../../system/environment.js';
import { missingProfileWarnings, type RunProfiles } from './aws.js';
import { auxiliaryTenantWarnings, type Environments, otherTenants, type RunTenant } from './azure.js';
import type { Block } from './blocks.js';
import { ignoredScopeWarnings } from './google.js';
import { sortKubernetesBlocks, worksInPod } from './kubernetes.js';
import { ownSignInWarnings } from './own-sign-in.js';

/** Each part is given where the run has an identity of that cloud, or a cluster. */
export interface Delivered extends Environments {
  aws?: { identity: string; profiles: RunProfiles };
  gcp?: { identity: string; scopes: string[] };
  /** Unless `isServed`, a client signs in by itself, to the tenant that it names. */
  azure?: RunTenant & { isServed: boolean };
  /** `pod` are the variables of the pod that tfauth runs in, and `cleared` the names of those that named another cluster. */
  cluster?: { identity: string; pod: Variables; cleared: string[] };
}

export interface Findings {
  /** Each says that a provider would work in another tenant than it names, or that it may. */
  wrongTenants: { isCertain: boolean; message: string }[];
  warnings: string[];
  variables: Variables;
}

function awsFindings(blocks: Block[], { aws, changed }: Delivered): Partial<Findings> {
  if (!aws) return {};
  const hasOurProfiles = !['AWS_CONFIG_FILE', 'AWS_SHARED_CREDENTIALS_FILE'].some((name) => name in changed);
  const missing = hasOurProfiles ? missingProfileWarnings(blocks, aws.profiles) : [];
  return { warnings: [...ownSignInWarnings('aws', blocks, aws.identity), ...missing] };
}

function googleFindings(blocks: Block[], { gcp }: Delivered): Partial<Findings> {
  if (!gcp) return {};
  const { identity, scopes } = gcp;
  return {
    warnings: [...ownSignInWarnings('gcp', blocks, identity), ...ignoredScopeWarnings(blocks, identity, scopes)],
  };
}

function azureFindings(blocks: Block[], delivered: Delivered): Partial<Findings> {
  const { azure } = delivered;
  if (!azure) return {};
  const warnings = ownSignInWarnings('azure', blocks, azure.identity);
  if (!azure.isServed) return { warnings };
  const found = otherTenants(blocks, azure, delivered);
  // A storage account refuses another tenant's token, so a backend cannot go astray.
  const ofBackend = found.filter(({ role }) => role === 'backend').map(({ message }) => message);
  return {
    wrongTenants: found.filter(({ role }) => role === 'provider'),
    warnings: [...warnings, ...ofBackend, ...auxiliaryTenantWarnings(blocks, delivered)],
  };
}

function clusterFindings(blocks: Block[], { cluster, changed }: Delivered): Partial<Findings> {
  if (!cluster) return {};
  const { identity, pod, cleared } = cluster;
  const { disturbed, relying, withOwnFile } = sortKubernetesBlocks(blocks);
  const [reason] = 'KUBE_CONFIG_PATH' in changed ? [] : disturbed;
  const leftWithout = (reason ? relying : []).map(
    ({ label }) =>
      `${label} is given no cluster, since ${reason?.label} would fall back on the same one\n  Give it a config_path, such as the file that "tfauth kubeconfig" prints.`,
  );
  const movedState = relying
    .filter(({ role }) => role === 'backend' && cleared.length > 0)
    .map(
      ({ label }) =>
        `${label} does not get ${cleared.join(' or ')}, so it looks for the state in the cluster of ${identity}`,
    );
  const ownFiles = withOwnFile.map(
    ({ label }) => `${label} reads its own kubeconfig, so it may not work as ${identity}`,
  );
  return {
    warnings: [...leftWithout, ...movedState, ...ownFiles],
    variables: { ...(reason && { KUBE_CONFIG_PATH: undefined }), ...(blocks.some(worksInPod) && pod) },
  };
}

export function findingsFor(blocks: Block[], delivered: Delivered): Findings {
  const parts = [awsFindings, googleFindings, azureFindings, clusterFindings].map((find) => find(blocks, delivered));
  return {
    wrongTenants: parts.flatMap(({ wrongTenants = [] }) => wrongTenants),
    warnings: parts.flatMap(({ warnings = [] }) => warnings),
    variables: Object.assign({}, ...parts.map(({ variables }) => variables)),
  };
}
