// Why a name that only discovery could give stands for no identity. A shared file names roles that not everybody has.

import { explainName, fieldOf, matchNames, mayBeDiscovered, namesOf } from '../../config/entries.js';
import type { Config } from '../../config/load.js';
import { isMap, type ValueMap, valueAt } from '../../config/value.js';
import { posixWord } from '../../text/quote.js';
import { nearMiss, suggestName } from '../../text/suggest.js';

/** In a shorter word one letter tells accounts apart, as in `team-a` and `team-b`. */
const SHORTEST_MISSPELLED = 4;

export interface Absence {
  name: string;
  reason: 'not-listed' | 'not-offered' | 'misspelled';
  message: string;
  hint: string;
}

/** Whether an entry without a `kind` says how to sign in, and so is no mere addition to a discovered one. */
function hasForgottenKind(entry: ValueMap, { undiscovered, listedBy = [] }: Config): boolean {
  if (Object.keys(entry).some((key) => nearMiss(key, ['kind'], 1)) || valueAt(entry, ['via', 'identity'])) return true;
  const principal = Object.keys(isMap(entry.principal) ? entry.principal : {});
  const namesRole = principal.some((key) => !['region', 'account_id'].includes(key));
  const provider = valueAt(entry, ['via', 'provider']) ?? entry.provider;
  const namesOtherProvider = provider !== undefined && !listedBy.some((name) => name === provider);
  return !undiscovered && (namesRole || namesOtherProvider || entry.credentials !== undefined);
}

/** Whether they differ by one slip in one word. Another number is another account. */
function isSlipFor(name: string, other: string): boolean {
  const wordsOf = (text: string): string[] => text.toLowerCase().match(/\p{L}+|\d+|\//gu) ?? [];
  const [words, others] = [wordsOf(name), wordsOf(other)];
  if (words.join('') === others.join('')) return true;
  const [at, second] = [...words.keys()].filter((index) => words[index] !== others[index]);
  if (words.length !== others.length || at === undefined || second !== undefined) return false;
  const [word = '', meant = ''] = [words[at], others[at]];
  const isLong = Math.max(word.length, meant.length) >= SHORTEST_MISSPELLED;
  return isLong && !/\d/.test(word) && nearMiss(word, [meant], 1) !== undefined;
}

/** Accounts that share a name have their ids added to it. */
const withoutAccountId = (name: string): string => name.replace(/-\d{12}\//, '/');

/** An entry is no slip for another that the files have too. */
function meantBy(config: Config, name: string, hasEntry: boolean): string | undefined {
  const isWritten = (other: string): boolean =>
    config.sources.some(({ root }) => valueAt(root, ['auth', 'identities', other]));
  return namesOf(config, 'identities').find(
    (other) => (isSlipFor(name, other) || withoutAccountId(other) === name) && !(hasEntry && isWritten(other)),
  );
}

function notOffered(config: Config, name: string, providers: string[]): Absence {
  const offered = namesOf(config, 'identities').filter((each) =>
    fieldOf(config, { section: 'identities', name: each }, 'kind'),
  );
  const provider = providers.length === 1 ? posixWord(providers[0] as string) : 'NAME';
  const advice = `Ask your administrator for access. If you have it by now, run: tfauth login --provider ${provider}`;
  const message = `you lack the role ${name}, which ${providers.join(' and ')} ${providers.length === 1 ? 'does' : 'do'} not offer you`;
  // An entry in a shared file is likely right, even where a similar role is offered.
  const hasEntry = valueAt(config.auth, ['identities', name]) !== undefined;
  const similar = suggestName(name, hasEntry ? offered.filter((each) => isSlipFor(name, each)) : offered);
  return { name, reason: 'not-offered', message, hint: similar ? `${similar}\n  ${advice}` : advice };
}

/** Undefined where the identity is there, and where discovery could not give it. */
export function absenceOf(config: Config, typed: string): Absence | undefined {
  const { undiscovered, listedBy = [] } = config;
  if (!undiscovered && listedBy.length === 0) return undefined;
  const [name = typed, ...others] = matchNames(config, 'identities', typed);
  if (others.length > 0 || !mayBeDiscovered(config, name)) return undefined;
  const entry = valueAt(config.auth, ['identities', name]);
  if (entry !== undefined && (!isMap(entry) || entry.kind || hasForgottenKind(entry, config))) return undefined;
  if (undiscovered) return { name, reason: 'not-listed', ...explainName(config, 'identities', name) };
  const meant = meantBy(config, name, entry !== undefined);
  if (!meant) return notOffered(config, name, listedBy);
  return { name, reason: 'misspelled', message: `there is no identity "${name}"`, hint: `Did you mean "${meant}"?` };
}

/** The absence of an identity, or of the one that its chain starts from. */
export function absenceBeneath(config: Config, typed: string): Absence | undefined {
  if (!config.undiscovered && !config.listedBy) return undefined;
  const seen = new Set<string>();
  for (let next: string | undefined = typed; next !== undefined && !seen.has(next); ) {
    const absence = absenceOf(config, next);
    if (absence) return absence;
    seen.add(next);
    const name: string | undefined = matchNames(config, 'identities', next)[0];
    next = name && fieldOf(config, { section: 'identities', name }, 'via', 'identity');
  }
  return undefined;
}
