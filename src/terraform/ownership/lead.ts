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
