// After `env` nothing stands before Terraform, so the code that it is likely to be run on is read beforehand.

import type { Session } from '../../resolver/session.js';
import { displayPath, isWithin } from '../../system/paths.js';
import { profilesNamed } from '../../terraform/providers/aws.js';
import type { Block } from '../../terraform/providers/blocks.js';
import { findingsFor } from '../../terraform/providers/findings.js';
import { blocksInFolder } from '../../terraform/providers/folder.js';
import { sortKubernetesBlocks } from '../../terraform/providers/kubernetes.js';
import { findLayers, hasModule } from '../../terraform/states/layers.js';
import type { SignedInIdentity } from '../identities.js';
import { deliveredBy } from '../shims/delivered.js';

/** direnv runs `env` at each prompt in a new folder, so a tree as large as a home folder is not searched. */
const MOST_FOLDERS = 2000;

function modulesBeneath({ config: { cwd, folder } }: Session): string[] {
  try {
    return isWithin(cwd, folder) ? findLayers(cwd, hasModule, MOST_FOLDERS).map(({ path }) => path) : [];
  } catch {
    return [];
  }
}

/** The working folder's come first. */
function nearbyBlocks(session: Session): { folder: string; blocks: Block[] }[] {
  const folders = [session.config.cwd, ...modulesBeneath(session)];
  return folders.map((folder) => ({ folder, blocks: blocksInFolder(folder, session.env) }));
}

/** The warnings that a call in the working folder would get. Those about clusters are given with the variable. */
export function warnOfBlocksHere(session: Session, identities: SignedInIdentity[]): void {
  const { config, env, log } = session;
  const delivered = { ...deliveredBy({ session, identities, changed: {}, isStatic: true }, env), cluster: undefined };
  for (const warning of findingsFor(blocksInFolder(config.cwd, env), delivered).warnings) log.warn(warning);
}

export function profilesNamedNearby(session: Session): string[] {
  return nearbyBlocks(session).flatMap(({ blocks }) => profilesNamed(blocks).map(({ profile }) => profile));
}

/** Whether to set KUBE_CONFIG_PATH. One value serves all folders, so the person is told of those that it is wrong for. */
export function mayPointProvidersAtCluster(session: Session): boolean {
  const { cwd } = session.config;
  const sorted = nearbyBlocks(session).map(({ folder, blocks }) => ({ folder, ...sortKubernetesBlocks(blocks) }));
  const disturbed = sorted.filter((each) => each.disturbed.length > 0);
  const relying = sorted.filter((each) => each.relying.length > 0);
  const isSet =
    disturbed.length === 0 || (disturbed[0]?.folder !== cwd && relying.some((each) => !disturbed.includes(each)));
  const wronged = (isSet ? disturbed : relying).map(({ folder }) => displayPath(folder, cwd));
  if (wronged.length > 0) {
    const outcome = isSet ? "may fall back on the identity's cluster" : 'is given no cluster';
    session.log.warn(`after env, a Kubernetes client in ${wronged.join(', ')} ${outcome}; use exec or shell there`);
  }
  return isSet;
}
