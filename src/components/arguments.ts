// The options of `terraform` and `helmfile`, and how they are written back into a command line.

import type { Scope } from '../batch/scope.js';
import { TfauthError } from '../errors.js';
import type { Hop } from '../resolver/chain.js';

export interface ComponentFlags {
  identity?: string[];
  stack?: string;
  yes?: boolean;
  all?: boolean;
  from?: string;
  each?: string;
  parallel?: number;
  dryRun?: boolean;
  skip?: string[];
  /** A branch or a commit, or `DEFAULT_BRANCH`. */
  changed?: string;
  plans?: string;
  region?: string;
  report?: string;
  /** These three are Helmfile's, in a project with stacks. */
  clusterName?: string;
  globalOptions?: string;
  redirectStderr?: string;
}

/** What `--changed` yields without a value. No name in git can hold this character. */
export const DEFAULT_BRANCH = '\0';

/** The flags that only tfauth's own layers have, where one is given. */
export function layerFlagIn({
  from,
  skip,
  changed,
  plans,
  report,
  parallel,
  each,
}: ComponentFlags): string | undefined {
  const given = { from, skip, changed, plans, report, parallel: each ? undefined : parallel };
  const [name] = Object.entries(given).find(([, value]) => value !== undefined) ?? [];
  return name && `--${name}`;
}

/** Those that are given, each as one word. */
export function helmfileFlagsIn({ clusterName, globalOptions, redirectStderr }: ComponentFlags): string[] {
  const given = { 'cluster-name': clusterName, 'global-options': globalOptions, 'redirect-stderr': redirectStderr };
  return Object.entries(given).flatMap(([name, value]) => (value === undefined ? [] : `--${name}=${value}`));
}

/** Those of a scope's own flags that a line for the same work has to repeat. */
export const scopeFlags = ({ region, yes }: Scope): string[] => [
  ...(region ? ['--region', region] : []),
  ...(yes ? ['--yes'] : []),
];

/** The region is handed over with an identity's credentials, and would be dropped in silence without any. */
export function checkRegionHasIdentity({ region }: Scope, hops: Hop[]): void {
  if (!region || hops.length > 0) return;
  throw new TfauthError('usage', '--region needs an identity, and this run has none', {
    hint: "Name one with -i, or set your cloud's own variable, such as AWS_REGION.",
  });
}

export interface ComponentArguments {
  flags: ComponentFlags;
  /** The program's own, before any `--`. */
  words: string[];
  /** Those after it, among which no component is looked for. */
  trailing: string[];
}

export const afterDashes = (trailing: string[]): string[] => (trailing.length > 0 ? ['--', ...trailing] : []);

/** Flags have to stand before any `--`. */
export const withOwnFlags = (words: string[], flags: string[]): string[] =>
  words.toSpliced(words.includes('--') ? words.indexOf('--') : words.length, 0, ...flags);

/** The identities that a line names: by its own `-i`, else by its caller's, else by its stack. */
export function namedIdentities({ identity, stack }: Scope, flags: ComponentFlags): string[] | undefined {
  const byStack = stack ?? flags.stack;
  return flags.identity ?? identity ?? (byStack === undefined ? undefined : [byStack]);
}
