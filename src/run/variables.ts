import type { Cloud, Holders, Variables } from '../clouds/cloud.js';
import type { Credentials } from '../credentials.js';
import type { Environment } from '../paths.js';
import type { Hop } from '../resolver/chain.js';
import type { Session } from '../session.js';
import { type Guest, holderOf } from './guests.js';

export type Deliver = (cloud: Cloud, holders: Holders<Credentials>, env: Environment) => Variables;

/** The identities' own `env`, the first identity having the last word. */
export function configuredVariables(hops: Hop[]): Variables {
  return Object.assign({}, ...hops.map(({ common }) => common.env).reverse());
}

/** What turns the session's environment into the guests': competing variables cleared, then each cloud's own set. */
export function variablesFor(
  session: Session,
  guests: Guest[],
  region: string | undefined,
  deliver: Deliver,
): Variables {
  const configured = configuredVariables(guests.map(({ hop }) => hop));
  const env = { ...session.env, ...configured };
  const variables = { ...configured };
  for (const { credentials } of guests.map(({ grant }) => grant).reverse()) {
    if (credentials.type === 'none') Object.assign(variables, credentials.variables);
  }
  const clouds = [...new Set(guests.flatMap(({ cloud }) => cloud ?? []))];
  for (const cloud of clouds) {
    const holders = guests
      .filter((guest) => guest.cloud === cloud)
      // One cloud's region means nothing to another.
      .map(({ hop, grant }) => holderOf(hop, grant.credentials, cloud === clouds[0] ? region : undefined));
    for (const name of cloud.competing(env)) {
      if (configured[name]) session.log.warn(`env: ${name} is left out, as it could change who the command runs as`);
      variables[name] = undefined;
    }
    Object.assign(variables, deliver(cloud, holders as Holders<Credentials>, env));
  }
  return variables;
}
