import type { Chosen } from '../batch/scope.js';
import { isOffWord } from '../config/choice.js';
import { ownersOfStack } from '../config/stacks.js';
import { refused } from '../terraform/guard/protection.js';
import { unlessOwner } from '../terraform/guard/refusals.js';
import { leadOf } from '../terraform/ownership/lead.js';

/** Checks `terraform.stacks` for a program that the guard does not see. With no identity, as ever, nothing is owned. */
export function checkOwnsStack({ session, hops }: Chosen, stack: string): void {
  if (hops.every(({ name }) => isOffWord(name))) return;
  const owners = ownersOfStack(session.config, stack).map((name) => ({ name }));
  const refusal = unlessOwner({ own: leadOf(hops) }, owners, `the stack ${stack}`);
  if (refusal) throw refused(refusal);
}
