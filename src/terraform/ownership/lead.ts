import type { Hop } from '../../resolver/chain.js';

/**
 * The identity of a run whose `terraform` settings apply. Terraform's providers use the first identity of each cloud,
 * so only those are candidates.
 */
export function leadOf(hops: Hop[]): Hop {
  const leads = hops.filter(
    (hop, index) =>
      index === 0 || (!hop.common.required && !hops.slice(0, index).some(({ yields }) => yields === hop.yields)),
  );
  return leads.find(({ common }) => common.terraform) ?? (hops[0] as Hop);
}

/** The identities of a run, as one call has them. */
export interface Acting {
  lead: Hop;
  /** All of the run's. Programs take the first of each cloud. */
  hops: Hop[];
  /** Those whose `env` and clusters are left out, as they are for other units of Terragrunt's. Their profiles stay. */
  rivals: Hop[];
}

export const actingAsRun = (hops: Hop[]): Acting => ({ lead: leadOf(hops), hops, rivals: [] });
