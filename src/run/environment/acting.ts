// The variables that a run's identities give a program. Under Terragrunt they differ by who owns the unit.

import { dirname } from 'node:path';
import type { LocatedCluster } from '../../integrations/clusters.js';
import { kubeVariables } from '../../integrations/kube-variables.js';
import { configuredVariables, type Hop } from '../../resolver/chain.js';
import type { Session } from '../../resolver/session.js';
import { environmentWith, type Variables } from '../../system/environment.js';
import type { RunFolder } from '../../system/run-folder.js';
import type { Acting } from '../../terraform/ownership/lead.js';
import { inOrderOf, type SignedInIdentity } from '../identities.js';
import type { RunEnvironments } from '../shims/unit-credentials.js';
import { type Delivery, type Files, selection } from './delivery.js';

export interface ActingVariables extends RunEnvironments {
  /** As changes to the session's environment. */
  variablesAs(acting: Acting): Promise<Variables>;
}

/** The first set of files lies in the run's own folder, and each further one in a folder of its own. */
function filesFor({ path, writeFile, writeFolder }: RunFolder, index: number): Files {
  if (index === 0) return { folder: path, writeFile, writeFolder };
  const own = `units-${index}`;
  return {
    folder: dirname(writeFile(`${own}/.keep`, '')),
    writeFile: (name, content) => writeFile(`${own}/${name}`, content),
    writeFolder: (name, files) => writeFolder(`${own}/${name}`, files),
  };
}

/** Puts back what the rivals' `env` has changed. */
function withoutRivals({ env }: Session, rivals: Hop[], kept: Hop[], delivered: Variables): Variables {
  const own = configuredVariables(kept);
  const theirs = (name: string): boolean => rivals.some(({ common }) => common.env?.[name] === delivered[name]);
  const names = Object.keys(configuredVariables(rivals)).filter(theirs);
  return Object.fromEntries(names.map((name) => [name, own[name] ?? env[name]]));
}

export function createActingVariables(
  session: Session,
  identities: SignedInIdentity[],
  folder: RunFolder,
  deliver: Delivery,
  cluster?: LocatedCluster,
): ActingVariables {
  const made = new Map<string, Promise<Variables>>();

  async function make({ hops, rivals }: Acting, files: Files): Promise<Variables> {
    const kept = hops.filter((hop) => !rivals.includes(hop));
    const delivered = await deliver(inOrderOf(hops, identities), files);
    return {
      ...delivered,
      ...withoutRivals(session, rivals, kept, delivered),
      ...(await kubeVariables(session, kept, files.writeFile, { folder: folder.path, cluster })),
      ...selection(session, hops[0] as Hop),
    };
  }

  function variablesAs(acting: Acting): Promise<Variables> {
    const key = JSON.stringify([acting.hops, acting.rivals].map((hops) => hops.map(({ name }) => name)));
    const variables = made.get(key) ?? make(acting, filesFor(folder, made.size));
    made.set(key, variables);
    return variables;
  }

  const applied = async (variables: Promise<Variables>): Promise<Variables> =>
    environmentWith(session.env, await variables);
  return {
    variablesAs,
    as: (acting) => applied(variablesAs(acting)),
    all: () => Promise.all([...made.values()].map(applied)),
  };
}
