import * as v from 'valibot';
import { CLOUDS } from '../clouds/index.js';
import { check } from '../config/check.js';
import { type EntryName, explainName, fieldOf, matchNames, NOUNS, namesOf, pathOf } from '../config/entries.js';
import type { Config } from '../config/load.js';
import { type Problem, raise } from '../config/problems.js';
import { type IdentitySettings, identitySchema, type ProviderSettings, providerSchema } from '../config/schema.js';
import { placeholderProblems } from '../config/terraform.js';
import { isMap, isTagged, type KeyPath, type ValueMap, valueAt } from '../config/value.js';
import type { CredentialType } from '../credentials.js';
import type { Description, Plugin } from '../plugin.js';
import type { Environment, Variables } from '../system/environment.js';
import type { Log } from '../terminal/log.js';
import { markSecretsIn } from '../text/redact.js';
import { didYouMean } from '../text/suggest.js';
import { type Absence, absenceOf } from './discovery/absence.js';
import type { Plugins } from './registry.js';
import { builtInPlugins } from './registry.js';

/** Kinds that Atmos has and we do not: no fault in a file that is shared with it. */
const ATMOS_ONLY_KINDS = /^(?:atmos\/.+|github\/sts|.+\/emulator)$/;

export interface HopName extends EntryName {
  section: 'providers' | 'identities';
}

/** A checked provider or identity. Through `parent`, the last hop stands for its whole chain. */
export interface Hop extends HopName {
  plugin: Plugin;
  settings: unknown;
  common: Partial<IdentitySettings & ProviderSettings>;
  yields: CredentialType;
  parent: Hop | undefined;
}

export const labelOf = ({ section, name }: EntryName): string => `${NOUNS[section]} ${name}`;
export const describe = (hop: Hop): Description => hop.plugin.describe?.(hop.settings) ?? {};

export const expectedAccount = ({ common }: Hop): string | undefined =>
  common.account_id ?? common.principal?.account_id;

export const allEntries = (config: Config): HopName[] =>
  (['providers', 'identities'] as const).flatMap((section) =>
    namesOf(config, section).map((name) => ({ section, name })),
  );

/** The chain from its root to `last`. */
export function hopsOf(last: Hop): Hop[] {
  const hops: Hop[] = [];
  for (let hop: Hop | undefined = last; hop; hop = hop.parent) hops.push(hop);
  return hops.reverse();
}

/** The identities' own `env`, the first identity having the last word. */
export function configuredVariables(hops: Hop[]): Variables {
  return Object.assign({}, ...hops.map(({ common }) => common.env).reverse());
}

const fault = (path: KeyPath, message: string, hint: string): Problem => ({ severity: 'error', path, message, hint });

function absenceProblem(path: KeyPath, { reason, message, hint }: Absence): Problem {
  return { ...fault(path, message, hint), isOfAbsentIdentity: reason !== 'misspelled' };
}

/** The guard reads these even of an identity that the user lacks, so a slip in them must not go unseen. */
function additionProblems(raw: ValueMap, path: KeyPath): Problem[] {
  const ofKind = v.optional(v.unknown());
  const { principal: _, ...additions } = raw;
  const schema = v.object({ ...v.omit(identitySchema, ['kind']).entries, spec: ofKind, credentials: ofKind });
  return [
    ...check(additions, [schema], path, undefined).problems,
    ...placeholderProblems(raw.terraform, [...path, 'terraform']),
  ];
}

/** The plugin for an entry's `kind`, or why there is none. Without `env` the check is offline, and more lenient. */
export function pluginOf<Kind extends { kind: string }>(
  config: Config,
  entry: EntryName,
  known: readonly Kind[],
  env: Environment | undefined,
): Kind | Problem[] {
  const path = pathOf(entry);
  const raw = valueAt(config.auth, path.slice(1));
  if (isTagged(raw)) {
    const { problems } = check(raw, [], path, undefined);
    if (problems.length > 0) return problems;
  }
  if (!isMap(raw)) return [fault(path, 'must be a map', 'Indent its settings beneath it, starting with "kind".')];
  const kind = fieldOf(config, entry, 'kind');
  const plugin = known.find((candidate) => candidate.kind === kind);
  if (plugin) return plugin;

  const kinds = known.map((candidate) => candidate.kind);
  const listing = `The kinds of ${NOUNS[entry.section]} are ${kinds.join(', ')}.`;
  const at = [...path, 'kind'];
  const absence = entry.section === 'identities' ? absenceOf(config, entry.name) : undefined;
  if (absence) return [...additionProblems(raw, path), absenceProblem(path, absence)];
  if (kind === undefined)
    return [fault(at, isTagged(raw.kind) ? 'must be given once, as text' : 'is required', listing)];
  if (!env && config.plugins.length > 0 && !didYouMean(kind, kinds)) {
    return [
      {
        ...fault(at, `the kind "${kind}" is not checked`, 'A plugin is loaded only when it is used.'),
        severity: 'warning',
      },
    ];
  }
  if (!ATMOS_ONLY_KINDS.test(kind)) return [fault(at, `unknown kind "${kind}"`, didYouMean(kind, kinds) ?? listing)];
  const unsupported = fault(at, `the kind "${kind}" is not supported`, 'Entries that do not use it still work.');
  return [{ ...unsupported, severity: env ? 'error' : 'warning' }];
}

/** What an entry's `via` names. */
export function linkOf(config: Config, entry: EntryName): HopName | Problem | undefined {
  if (entry.section === 'providers') return undefined;
  const path = [...pathOf(entry), 'via'];
  const identity = fieldOf(config, entry, 'via', 'identity');
  // Atmos writes `provider` on the identities that it provisions.
  const provider =
    fieldOf(config, entry, 'via', 'provider') ?? (identity ? undefined : fieldOf(config, entry, 'provider'));
  if (identity && provider) return fault(path, 'provider and identity exclude each other', 'Keep one of them.');
  const typed = identity || provider;
  if (!typed) return undefined;
  const section = identity ? 'identities' : 'providers';
  const [name, ...others] = matchNames(config, section, typed);
  if (name !== undefined && others.length === 0) return { section, name };
  const absence = identity ? absenceOf(config, typed) : undefined;
  if (absence) return absenceProblem([...path, 'identity'], absence);
  const { message, hint } = explainName(config, section, typed);
  return fault([...path, NOUNS[section]], message, hint);
}

function incompatibleParent(
  entry: HopName,
  plugin: Plugin,
  parent: Hop | undefined,
  plugins: Plugins,
): Problem | undefined {
  const given = parent?.yields ?? 'none';
  if (plugin.accepts.includes(given) && !(parent && given === 'none')) return undefined;
  const path = [...pathOf(entry), 'via'];
  const sources = [...plugins.providers, ...plugins.identities]
    .filter(({ yields }) => yields !== 'none' && yields !== 'upstream' && plugin.accepts.includes(yields))
    .map(({ kind }) => kind);
  const hint = sources.length > 0 ? `${plugin.kind} follows one of: ${sources.join(', ')}.` : 'Remove "via".';
  if (!parent) return fault(path, 'is required, with a provider or an identity', hint);
  const followers = plugins.identities.filter(({ accepts }) => given !== 'none' && accepts.includes(given));
  const next = followers.length > 0 ? `, which only ${followers.map(({ kind }) => kind).join(' or ')} can follow` : '';
  return fault(path, `${plugin.kind} cannot follow ${labelOf(parent)} (${parent.plugin.kind})${next}`, hint);
}

function accountProblem(config: Config, hop: Hop, env: Environment | undefined): Problem | undefined {
  const expected = expectedAccount(hop);
  if (!expected) return undefined;
  const path = [...pathOf(hop), ...(hop.common.account_id ? [] : ['principal']), 'account_id'];
  const schema = CLOUDS[hop.yields]?.accountSchema;
  if (!schema) {
    const hint = 'Remove it, or write "account_id: null" in the file that gives the identity this kind.';
    return fault(path, 'guards only an identity that signs in to a cloud', hint);
  }
  return check(valueAt(config.auth, path.slice(1)), [schema], path, env).problems[0];
}

export interface Walker {
  /** Undefined if the entry or anything before it is broken. */
  walk(entry: HopName): Hop | undefined;
  problems: Problem[];
}

/** Checks chains without the network, each entry once. Without `env`, no `!env` is read. */
export function createWalker(config: Config, plugins: Plugins, env: Environment | undefined): Walker {
  const problems: Problem[] = [];
  const walked = new Map<string, Hop | undefined>();

  function inspect(entry: HopName, parent: Hop | undefined, parentBroken: boolean): Hop | undefined {
    const plugin = pluginOf(config, entry, plugins[entry.section], env);
    if (Array.isArray(plugin)) return void problems.push(...plugin);
    const path = pathOf(entry);
    const schemas = [entry.section === 'providers' ? providerSchema : identitySchema, plugin.settings];
    const checked = check(valueAt(config.auth, path.slice(1)), schemas, path, env);
    const block = [...path, 'terraform'];
    checked.problems.push(...placeholderProblems(valueAt(config.auth, block.slice(1)), block));
    const viaReported = checked.problems.some((problem) => problem.path[3] === 'via' && problem.severity === 'error');
    const mismatch = parentBroken || viaReported ? undefined : incompatibleParent(entry, plugin, parent, plugins);
    for (const problem of checked.problems) problems.push(problem);
    if (mismatch) problems.push(mismatch);
    if (parentBroken || mismatch || (env && checked.problems.some(({ severity }) => severity === 'error'))) {
      return undefined;
    }
    const [common, settings] = checked.outputs as [Hop['common'], unknown];
    const yields = plugin.yields === 'upstream' ? (parent?.yields ?? 'none') : plugin.yields;
    const hop = { ...entry, plugin, settings, common, yields, parent };
    const badAccount = accountProblem(config, hop, env);
    if (!badAccount) return hop;
    problems.push(badAccount);
    return undefined;
  }

  // Loops, not recursion: a chain may be deeper than the stack.
  function walk(start: HopName): Hop | undefined {
    const trail = new Map<string, HopName>();
    let parent: Hop | undefined;
    let broken = false;
    for (let link: ReturnType<typeof linkOf> = start; link; link = linkOf(config, link)) {
      if ('severity' in link) {
        problems.push(link);
        broken = true;
        break;
      }
      if (walked.has(labelOf(link))) {
        parent = walked.get(labelOf(link));
        broken = !parent;
        break;
      }
      if (trail.has(labelOf(link))) {
        const names = [...trail.values()].map(({ name }) => name);
        const cycle = [...names.slice(names.indexOf(link.name)), link.name].join(' → ');
        problems.push(fault([...pathOf(link), 'via'], `cycle: ${cycle}`, 'Point one of them at a provider.'));
        broken = true;
        break;
      }
      trail.set(labelOf(link), link);
    }
    for (const [label, entry] of [...trail].reverse()) {
      parent = inspect(entry, parent, broken);
      broken = !parent;
      walked.set(label, parent);
    }
    return parent;
  }

  return { walk, problems };
}

/** As much of a session as checking a chain takes. */
interface ChainContext {
  config: Config;
  plugins: Plugins;
  log: Log;
}

/** The chains of the given entries, ready to use. Throws if one is broken. */
export async function chainsOf(session: ChainContext, entries: HopName[]): Promise<Hop[]> {
  const { config, plugins, log } = session;
  const { walk, problems } = createWalker(config, plugins, config.env);
  const chains = entries.map(walk) as Hop[];
  // A hint lists the kinds that would fit, so it needs them all.
  if (problems.length > 0 && plugins.partial) return chainsOf({ ...session, plugins: await builtInPlugins() }, entries);
  await raise(problems, config, log);
  for (const hop of chains.flatMap(hopsOf)) markSecretsIn(hop.settings);
  return chains;
}

export async function chainOf(session: ChainContext, entry: HopName): Promise<Hop> {
  return (await chainsOf(session, [entry]))[0] as Hop;
}
