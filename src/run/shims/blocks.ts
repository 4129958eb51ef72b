// Holds the provider and backend blocks of a call against what the run gives them.

import type { Environment, Variables } from '../../system/environment.js';
import { changesSomething } from '../../terraform/cli/subcommands.js';
import type { Review } from '../../terraform/guard/guard.js';
import { configuresProviders, observeBlocks } from '../../terraform/guard/observe-blocks.js';
import { type Doubt, refused } from '../../terraform/guard/protection.js';
import type { Acting } from '../../terraform/ownership/lead.js';
import { type Findings, findingsFor } from '../../terraform/providers/findings.js';
import { deliveredBy, type RunFacts } from './delivered.js';
import type { UnitCredentials } from './unit-credentials.js';

const OTHER_TENANT_HINT =
  'Run it as an identity of that tenant. With azure/cli or azure/oidc, --static lets a provider sign in to any tenant.';
const UNKNOWN_TENANT_HINT =
  "Take tenant_id out, or give the tenant's id as text or by a variable. If it is the identity's own, add --yes to tfauth.";

interface Checked extends Pick<Findings, 'warnings' | 'variables'> {
  doubts: Doubt[];
}

export async function changedByWrapper(units: UnitCredentials, acting: Acting, env: Environment): Promise<Variables> {
  const given = await units.environments.as(acting);
  const names = Object.keys({ ...given, ...env }).filter((name) => (env[name] ?? '') !== (given[name] ?? ''));
  return Object.fromEntries(names.map((name) => [name, env[name]]));
}

/** A tenant that cannot be told is only a warning for a plan, which changes nothing. */
function doubtsOfTenants({ call }: Review, wrongTenants: Findings['wrongTenants']): Omit<Checked, 'variables'> {
  const found = configuresProviders(call) ? wrongTenants : [];
  const certain = found.find(({ isCertain }) => isCertain);
  if (certain) throw refused({ message: certain.message, hint: OTHER_TENANT_HINT });
  const messages = found.map(({ message }) => message);
  if (!changesSomething(call.command)) return { warnings: messages, doubts: [] };
  const doubtOf = (message: string): Doubt => ({
    id: `${call.folder.typed} ${message}`,
    text: message,
    otherwise: { message, hint: UNKNOWN_TENANT_HINT },
  });
  return { warnings: [], doubts: messages.map(doubtOf) };
}

/** Throws if a provider would work in another tenant than it names. */
export function checkBlocks(review: Review, run: RunFacts): Checked {
  const delivered = deliveredBy(run, review.call.env);
  const { wrongTenants, warnings, variables } = findingsFor(observeBlocks(review, delivered.azure?.id), delivered);
  const ofTenants = doubtsOfTenants(review, wrongTenants);
  return { warnings: [...warnings, ...ofTenants.warnings], doubts: ofTenants.doubts, variables };
}
