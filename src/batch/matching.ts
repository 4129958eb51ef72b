// The identities that `--each` stands for.

import { nothingConfigured } from '../config/choice.js';
import { namesOf } from '../config/entries.js';
import { scalarOf } from '../config/env-tag.js';
import type { Config } from '../config/load.js';
import type { Value } from '../config/value.js';
import { isMap, valueAt } from '../config/value.js';
import { TfauthError } from '../errors.js';
import type { Hop } from '../resolver/chain.js';
import { discover } from '../resolver/discovery/discover.js';
import type { Variables } from '../system/environment.js';
import { bindingOf, hasBackend } from '../terraform/ownership/bindings.js';
import { ownDataFolder } from '../terraform/ownership/data-folders.js';
import { leadOf } from '../terraform/ownership/lead.js';
import { matchesWildcard } from '../text/pattern.js';
import type { Scope } from './scope.js';

function hasTag(config: Config, name: string, wanted: string): boolean {
  const tags = valueAt(config.auth, ['identities', name, 'tags']);
  const text = (value: Value | undefined): string => scalarOf(value, config.env) ?? '';
  const spellings = isMap(tags)
    ? Object.entries(tags).flatMap(([key, value]) => [key, `${key}=${text(value)}`])
    : [tags].flat().map(text);
  return spellings.includes(wanted);
}

/** The names that match, and the scope in which all identities have been discovered. */
export async function matchIdentities(outer: Scope, pattern: string): Promise<{ scope: Scope; names: string[] }> {
  let { session } = outer;
  for (const discovery of outer.session.discoveries) {
    if (!discovery.identities && !outer.dryRun) session = await discover(session, discovery, 'if-present');
  }
  const { config } = session;
  const matches = (name: string): boolean =>
    pattern.startsWith('tag:')
      ? hasTag(config, name, pattern.slice('tag:'.length))
      : matchesWildcard(pattern.toLowerCase(), name.toLowerCase());
  const names = namesOf(config, 'identities').filter(matches);
  if (names.length > 0) return { scope: { ...outer, session }, names };
  if (config.undiscovered || config.sources.length === 0) throw nothingConfigured(config);
  throw new TfauthError('config', `no identity matches ${pattern}`, { hint: 'To see the names, run: tfauth list' });
}

/** Terraform keeps its backend and workspace in the data folder, so identities that take turns in one folder must not share it. */
export function separateData({ session, variables }: Scope, hops: Hop[]): Variables {
  const { name } = leadOf(hops);
  return hasBackend(bindingOf(session.config, name))
    ? {}
    : { TF_DATA_DIR: ownDataFolder(name, variables.TF_DATA_DIR ?? session.env.TF_DATA_DIR) };
}

export interface EachFlags {
  each?: string;
  parallel?: number;
  identity?: string[];
  stack?: string;
}

export function checkEachFlags({ each, parallel, identity, stack }: EachFlags): void {
  if (parallel !== undefined && each === undefined)
    throw new TfauthError('usage', '--parallel needs --each', { hint: 'Layers always run one after another.' });
  if (each !== undefined && (identity || stack))
    throw new TfauthError('usage', '--each chooses the identities itself', { hint: 'Drop -i and -s, or --each.' });
}
