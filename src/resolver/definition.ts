// Digests of a chain as it is written, by which two processes tell whether they mean the same identity.

import type { Config } from '../config/load.js';
import { isMap, type Value, valueAt } from '../config/value.js';
import { digest } from '../system/digest.js';
import { type HopName, labelOf, linkOf } from './chain.js';

const BESIDE_SIGN_IN = 'via default required alias env session tags protected terraform account_id console'.split(' ');

/** Which browser opens an entry's pages is no part of what the entry is. */
function withoutBrowser(written: Value | undefined): Value | undefined {
  if (!isMap(written)) return written;
  const { browser: _, ...rest } = written;
  return rest;
}

function entriesOfChain(config: Config, start: HopName): [label: string, written: Value | undefined][] {
  const entries = new Map<string, Value | undefined>();
  let link: ReturnType<typeof linkOf> = start;
  for (; link && !('severity' in link) && !entries.has(labelOf(link)); link = linkOf(config, link)) {
    entries.set(labelOf(link), valueAt(config.auth, [link.section, link.name]));
  }
  return [...entries];
}

/** A digest of a chain as it is written, which two processes can compare whatever their environments. */
export function definitionOf(config: Config, start: HopName): string {
  const entries = entriesOfChain(config, start).map(([label, written]) => [label, withoutBrowser(written)]);
  return digest(config.auth.realm, entries);
}

/** The same, but of what decides who an identity signs in as, and how. That includes any program which it starts. */
export function signInOf(config: Config, name: string): string {
  const essential = (key: string, value: unknown): unknown => {
    if (BESIDE_SIGN_IN.includes(key)) return undefined;
    return isMap(value)
      ? Object.fromEntries(Object.entries(value).sort(([left], [right]) => (left < right ? -1 : 1)))
      : value;
  };
  const entries = entriesOfChain(config, { section: 'identities', name }).map(([, written]) => written);
  return digest(JSON.stringify(entries, essential));
}
