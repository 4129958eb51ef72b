// A sign-in may rest on variables that a run or `env` then clears. A later tfauth must not go on without them, since it
// would find other credentials, such as those in ~/.aws, and be somebody else under the same name.

import { fieldOf } from '../config/entries.js';
import { secretVariablesIn } from '../config/env-tag.js';
import { valueAt } from '../config/value.js';
import { TfauthError } from '../errors.js';
import type { SourceVariables } from '../plugin.js';
import { markSecretsIn } from '../text/redact.js';
import { type Hop, hopsOf } from './chain.js';
import { atHop, pluginContext } from './context.js';
import { definitionOf } from './definition.js';
import type { IssuedCredentials } from './expiry.js';
import type { Session } from './session.js';

function namedIn({ config }: Session, hop: Hop): string[] {
  const tokens = [[], ['spec']].flatMap(
    (under) => fieldOf(config, hop, ...under, 'token_source', 'environment_variable') ?? [],
  );
  return [...secretVariablesIn(valueAt(config.auth, [hop.section, hop.name])), ...tokens];
}

/** Those of the chain's root, which is where a secret comes in. */
async function sourceVariablesOf(session: Session, last: Hop): Promise<SourceVariables[]> {
  const [root = last] = hopsOf(last);
  const own = await root.plugin.sourceVariables?.(root.settings, session.env);
  return [{ names: namedIn(session, root), isCertain: true }, ...(own ? [own] : [])];
}

async function firstSource(
  session: Session,
  hop: Hop,
  counts: (name: string, isCertain: boolean) => boolean,
): Promise<SourceVariables | undefined> {
  return (await sourceVariablesOf(session, hop))
    .map(({ names, isCertain }) => ({ names: names.filter((name) => counts(name, isCertain)), isCertain }))
    .find(({ names }) => names.length > 0);
}

/** Those of `names` that the chain may sign in from. */
export const sourceAmong = (session: Session, hop: Hop, names: string[]): Promise<SourceVariables | undefined> =>
  firstSource(session, hop, (name) => names.includes(name));

/** A helper is taken to need a variable only if it had that variable when the outer tfauth ran it. */
export function goneSourceOf(session: Session, hop: Hop): Promise<SourceVariables | undefined> {
  const { cleared = [], sources = [] } = session.options.outer ?? {};
  return firstSource(
    session,
    hop,
    (name, isCertain) => !session.env[name] && (isCertain ? cleared : sources).includes(name),
  );
}

/**
 * Where the hop's source has been taken away, gives what the outer tfauth holds for it. Failing that, a root is refused.
 * Undefined means that the hop goes on as usual.
 */
export async function withoutSource(
  session: Session,
  hop: Hop,
  resource: string | undefined,
): Promise<IssuedCredentials | undefined> {
  const { config, options } = session;
  const gone = await goneSourceOf(session, hop);
  if (!gone) return undefined;
  const credentials = await options.outer?.credentialsOf(definitionOf(config, hop), resource);
  markSecretsIn(credentials);
  if (credentials) return { credentials, issuedAt: Date.now() };
  if (hop.parent) return undefined;

  const taken = `${gone.names.join(' and ')}, which an earlier tfauth has taken out of the environment`;
  if (gone.isCertain) {
    const hint = 'Give this command those values again.';
    throw atHop(hop, new TfauthError('sign-in', `it signs in from ${taken}`, { hint }));
  }
  const { logOnce } = pluginContext(session, hop, { interaction: 'never', force: true });
  logOnce('warn', `${hop.name} may be somebody else, if its helper reads ${taken}`);
  return undefined;
}
