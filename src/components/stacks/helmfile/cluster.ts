// Which cluster Helmfile works on: that of `use_eks`, the identity's own, or the one of a kubeconfig.

import * as v from 'valibot';
import { namesOfHops } from '../../../batch/program.js';
import { isTfauthError, TfauthError } from '../../../errors.js';
import { type LocatedCluster, locateCluster } from '../../../integrations/clusters.js';
import { hasCluster } from '../../../integrations/entries.js';
import { eks } from '../../../integrations/kinds/eks.js';
import { configuredVariables, type Hop } from '../../../resolver/chain.js';
import { titleOf } from '../../../stacks/components/component.js';
import type { EksCluster } from '../../../stacks/helmfile/cluster.js';
import type { Variables } from '../../../system/environment.js';
import type { Target } from '../target.js';

export function awsIdentityOf({ hops, component }: Target): Hop {
  const hop = hops.find(({ yields }) => yields === 'aws');
  if (hop) return hop;
  throw new TfauthError(
    'config',
    `use_eks needs an AWS identity, and ${titleOf(component)} runs as ${namesOfHops(hops)}`,
    {
      hint: 'Name one with -i. The kind aws/ambient stands for the credentials of your environment.',
    },
  );
}

/** The address is asked for anew, and a failure is thrown, so that Helmfile never starts without this very cluster. */
export async function locateEksCluster(target: Target, { name, region }: EksCluster): Promise<LocatedCluster> {
  const settings = v.parse(eks.settings, { cluster: { name, region } });
  const integration = { name, plugin: eks, settings, hop: awsIdentityOf(target), automatic: false };
  try {
    return { integration, address: await locateCluster(target.session, integration, { interaction: 'if-present' }) };
  } catch (error) {
    if (isTfauthError(error)) error.hop ??= `the cluster ${name} in ${region}, as ${namesOfHops([integration.hop])}`;
    throw error;
  }
}

/** `variables` are those that the component gets. */
export function warnOfOwnKubeconfig({ session, hops, component }: Target, variables: Variables): void {
  const isChosen = variables.KUBECONFIG || configuredVariables(hops).KUBECONFIG;
  if (isChosen || hops.some((hop) => hasCluster(session.config, hop))) return;
  session.log.warn(
    `${titleOf(component)} has neither use_eks nor a cluster integration, so helmfile works on the current context of your own kubeconfig`,
  );
}
