// Terraform's Kubernetes clients lay a block's settings over the kubeconfig in KUBE_CONFIG_PATH. Whatever the block leaves
// out, or does not know until apply, they would take from the identity's cluster.
import { type Block, has, isKnown } from './blocks.js';

const CREDENTIALS = ['token', 'client_certificate', 'username', 'exec.command'];
const FILES = ['config_path', 'config_paths'];
const CONNECTING = ['host', 'cluster_ca_certificate', 'exec', ...CREDENTIALS, ...FILES];

export interface KubernetesBlocks {
  /** Those that say how to connect, and that the variable could still change. */
  disturbed: Block[];
  /** Those that say nothing of it, and so need the variable. */
  relying: Block[];
  /** Those that read a kubeconfig of their own choice. */
  withOwnFile: Block[];
}

/** Helm's provider has the same settings, under `kubernetes`. */
function connectionOf(block: Block): Block[] {
  if (block.type === 'kubernetes') return [block];
  if (block.type !== 'helm') return [];
  if (block.settings.has('kubernetes')) return [{ ...block, settings: new Map([['host', null]]) }];
  const nested = [...block.settings].filter(([key]) => key.startsWith('kubernetes.'));
  return [{ ...block, settings: new Map(nested.map(([key, value]) => [key.slice('kubernetes.'.length), value])) }];
}

export const worksInPod = ({ type, settings }: Block): boolean =>
  type === 'kubernetes' && settings.get('in_cluster_config') === 'true';

const connects = (block: Block): boolean => worksInPod(block) || CONNECTING.some((name) => has(block, name));

const knowsClusterAndUser = (block: Block): boolean =>
  isKnown(block, 'host') && CREDENTIALS.some((name) => isKnown(block, name));

export function sortKubernetesBlocks(blocks: Block[]): KubernetesBlocks {
  const all = blocks.flatMap(connectionOf);
  const relying = all.filter((block) => !connects(block));
  // Beside a block that needs the variable, one that could take no more than the certificate authority from it may do so.
  const isSafe = (block: Block): boolean =>
    worksInPod(block) || isKnown(block, 'config_path') || (relying.length > 0 && knowsClusterAndUser(block));
  return {
    disturbed: all.filter((block) => connects(block) && !isSafe(block)),
    relying,
    withOwnFile: all.filter((block) => FILES.some((name) => has(block, name))),
  };
}
