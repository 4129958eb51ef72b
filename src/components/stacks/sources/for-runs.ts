// What a run does about its component's source: ahead of the batch, and for as long as its program works.

import { namesOfHops, needOf } from '../../../batch/program.js';
import { withoutPassword } from '../../../resolver/session.js';
import { type Component, titleOf } from '../../../stacks/components/component.js';
import { environmentWith } from '../../../system/environment.js';
import { checkOwnsStack } from '../../ownership.js';
import type { Visit } from '../../visit.js';
import type { StackPlanning } from '../planning.js';
import type { Target } from '../target.js';
import { lacksVersion, readContents } from './contents.js';
import { type Fetching, versionOfSource } from './fetch.js';
import { beginUse, exclusively } from './locks.js';
import { bringVersion, checkUnedited, provide } from './provide.js';
import { type SourceSite, siteOf } from './site.js';

export function fetchingOf({ scope: { session, variables } }: StackPlanning): Fetching {
  return { log: session.log, env: environmentWith(withoutPassword(session), variables) };
}

/**
 * Gives the folder the component's version, so that all checks see its files. A dry run fetches nothing, and neither does
 * a step that others come before. For those it returns what is yet to be fetched.
 */
export async function fetchAhead(
  planning: StackPlanning,
  component: Component,
  changes: boolean,
): Promise<SourceSite | undefined> {
  const { scope, stacks } = planning;
  const site = siteOf(component, stacks);
  if (!site) return undefined;
  if (!scope.dryRun && !scope.early) {
    await provide(site, fetchingOf(planning), changes && site.source.version !== '');
    return undefined;
  }
  const contents = readContents(site);
  if (contents.status === 'other-version' && !scope.early) checkUnedited(site, contents);
  return lacksVersion(contents) ? site : undefined;
}

interface Unfetched {
  site: SourceSite;
  /** The program and its arguments. */
  line: string;
  action: string;
  changes: boolean | 'maybe';
  plan(planning: StackPlanning): Promise<Visit>;
}

/** Its identity is known, and all that rests on its files is checked in its turn. */
export function unfetchedVisit(target: Target, { site, line, action, changes, plan }: Unfetched): Visit {
  const { planning, session, hops, component } = target;
  const identity = namesOfHops(hops);
  checkOwnsStack(target, component.stack);
  const later = { ...planning, scope: { ...planning.scope, early: false } };
  return {
    identity,
    need: needOf({ session, yes: planning.scope.yes }, { hops, action, changes }),
    outline: `fetch ${versionOfSource(site.source)}\n${line}  (${titleOf(component)}, as ${identity})`,
    run: async (child, confirmed) => (await plan(later)).run(child, confirmed),
  };
}

/** Another stack may have had its own version there since, and waits from now on if it wants one. */
export async function withOwnVersion<Result>(
  { planning, component }: Target,
  work: () => Promise<Result>,
): Promise<Result> {
  const site = siteOf(component, planning.stacks);
  if (!site) return work();
  const fetching = fetchingOf(planning);
  const endUse = await exclusively(site, fetching.log, async () => {
    const contents = readContents(site);
    if (lacksVersion(contents)) await bringVersion(site, contents, fetching);
    return beginUse(site);
  });
  try {
    return await work();
  } finally {
    endUse();
  }
}
