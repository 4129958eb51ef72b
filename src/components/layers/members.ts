// Whom a batch runs as: the chosen identities together, or under `--each`, every match by itself.

import type { Job } from '../../batch/jobs/job.js';
import { dataOfMatch, type Matches, matchIdentities } from '../../batch/matching.js';
import type { Scope } from '../../batch/scope.js';
import { TfauthError } from '../../errors.js';
import type { Hop } from '../../resolver/chain.js';
import { environmentWith } from '../../system/environment.js';
import type { Member } from '../../terraform/graph/nodes.js';
import { bindingsOf } from '../../terraform/ownership/bindings.js';
import { leadOf } from '../../terraform/ownership/lead.js';
import { namedIdentities } from '../arguments.js';
import type { ComponentRun } from './run.js';

export interface BatchMember extends Member {
  /** All its identities. */
  names: string[];
}

export interface Members {
  /** It knows the identities that had to be discovered. */
  scope: Scope;
  members: BatchMember[];
  unlisted: Job[];
}

export const labelOfMember = ({ name }: Member): string => name ?? 'no identity';

/** An identity with no `terraform` block, beside some that have one, only leads to others and is no environment. */
function environmentsAmong({ session }: Scope, { program }: ComponentRun, { names, passedOver }: Matches): string[] {
  const bound = bindingsOf(session.config)
    .map(({ name }) => name)
    .filter((name) => names.includes(name) || passedOver.includes(name));
  const others = names.filter((name) => !bound.includes(name));
  if (program.name !== 'terraform' || bound.length === 0 || others.length === 0) return names;
  session.log.info(`leaving out the identities that have no terraform block: ${others.join(', ')}`);
  const left = bound.filter((name) => names.includes(name));
  if (left.length > 0) return left;
  throw new TfauthError('config', 'you have none of the matching identities that have a terraform block', {
    hint: 'To see which you have, run: tfauth list',
  });
}

/** Each layer adds the identities that are required there, so those that were added here are left out. */
function memberOf(scope: Scope, { flags }: ComponentRun, hops: Hop[]): BatchMember {
  const typed = namedIdentities(scope, flags)?.length ?? 1;
  const names = hops.filter((hop, index) => index < typed || !hop.common.required).map(({ name }) => name);
  const lead = hops.length > 0 ? leadOf(hops).name : undefined;
  return { name: names[0], names, lead, env: environmentWith(scope.session.env, scope.variables) };
}

export async function findMembers(outer: Scope, run: ComponentRun, hops: Hop[]): Promise<Members> {
  if (!run.flags.each) return { scope: outer, members: [memberOf(outer, run, hops)], unlisted: [] };
  const matches = await matchIdentities(outer, run.flags.each);
  const { scope, unlisted } = matches;
  const members = environmentsAmong(scope, run, matches).map((name) => {
    const env = environmentWith(scope.session.env, scope.variables, dataOfMatch(scope, name));
    return { name, names: [name], lead: name, env };
  });
  return { scope, members, unlisted };
}
