// The programs that a plugin starts for credentials, any of which may be tfauth again.

import { TfauthError } from '../errors.js';
import type { Captured, Invocation } from '../system/capture.js';
import type { Variables } from '../system/environment.js';
import { environmentWith } from '../system/environment.js';
import type { Interaction } from '../terminal/person.js';
import type { Hop, HopName } from './chain.js';
import { hopsOf, labelOf } from './chain.js';
import { definitionOf } from './definition.js';
import type { Session } from './session.js';
import { withoutPassword } from './session.js';

/** The definitions of the hops that are waiting, in outer processes, for this one. */
const CALLERS_VARIABLE = 'TFAUTH_CALLERS';

export function withCaller({ config, env }: Session, hop: HopName): Variables {
  return { [CALLERS_VARIABLE]: [env[CALLERS_VARIABLE], definitionOf(config, hop)].filter(Boolean).join(',') };
}

/** Otherwise the inner process would wait for a lock that the outer one holds. */
export function checkNoLoop({ config, env }: Session, last: Hop): void {
  const callers = env[CALLERS_VARIABLE]?.split(',');
  const hop = callers && hopsOf(last).find((each) => callers.includes(definitionOf(config, each)));
  if (!hop) return;
  throw new TfauthError('config', `${labelOf(hop)} gets its credentials from itself, in a loop`, {
    hint: 'Point the helper or AWS profile that it rests on at something other than tfauth.',
  });
}

export async function runForHop(
  session: Session,
  hop: Hop,
  invocation: Invocation,
  interaction: Interaction,
): Promise<Captured> {
  const env = environmentWith(withoutPassword(session), withCaller(session, hop));
  if (invocation.mayPrompt && interaction !== 'never')
    return (await import('../terminal/capture.js')).captureAtTerminal(invocation, env);
  return (await import('../system/capture.js')).capture(invocation, env);
}
