// Gives a command that plans runs its scope.

import { type Batch, dryRunOf } from '../batch/batch.js';
import { failedDiscovery } from '../batch/failed-sign-ins.js';
import { type Chosen, type Scope, TRAIL_VARIABLE } from '../batch/scope.js';
import type { Config } from '../config/load.js';
import { isLeftToAtmos } from '../config/stacks.js';
import { hasStacks } from '../config/whole-files.js';
import type { Session } from '../resolver/session.js';
import { environmentWith } from '../system/environment.js';
import { chooseIdentities } from './choose.js';
import type { Context } from './context.js';
import { loadConfig, startSession } from './start.js';
import { sharedSession } from './steps/inheritance.js';

export interface ScopeOptions {
  yes?: boolean;
  dryRun?: boolean;
  /** Fixed credentials hold one identity, so the `required` ones are left out. */
  static?: boolean;
}

/** The line that the user typed comes first. */
const withCallers = (context: Context): Context[] =>
  context.step ? [...withCallers(context.step.caller), context] : [context];

function commandLineOf(context: Context, { config }: Session, words: string[], folder: string): string[] {
  const contexts = withCallers(context);
  const typed: Context['globals'] = Object.assign({}, ...contexts.map(({ globals }) => globals));
  // A variable that chose these may have been set for this command alone. An empty --profile overrides one.
  const hasProfile = typed.profile !== undefined || config.profiles.length > 0;
  const given = {
    chdir: folder === contexts[0]?.startFolder ? undefined : folder,
    config: config.file,
    profile: hasProfile ? config.profiles.join(',') : undefined,
    'log-level': typed.logLevel,
  };
  const options = Object.entries(given).flatMap(([name, value]) => (value === undefined ? [] : [`--${name}`, value]));
  return ['tfauth', ...options, ...words];
}

/** Under `--dry-run` nobody is asked to sign in, not even to discover identities. */
export function scopeOf(session: Session, context: Context, options: ScopeOptions): Scope {
  const outer = context.step?.scope;
  const dryRun = options.dryRun || outer?.dryRun;
  function choose(within: Session, typed: string[] | undefined): Promise<Chosen> {
    const asks = failedDiscovery(within) ? 'never' : 'if-present';
    return chooseIdentities(within, typed, { interaction: dryRun ? undefined : asks, withRequired: !options.static });
  }
  return {
    session,
    inherited: context.inherited,
    variables: {},
    yes: options.yes || outer?.yes,
    dryRun,
    isStep: Boolean(outer),
    isInScript: outer?.isInScript ?? Boolean(context.inherited[TRAIL_VARIABLE]),
    early: outer?.early,
    changedStates: outer?.changedStates,
    choose,
    commandLine: (words, folder) => commandLineOf(context, session, words, folder),
    planLine: (scope, words, type) => context.planStep(scope, words, type, context),
  };
}

/** For a command that `sharesScope`. */
export async function configInScope(context: Context): Promise<Config> {
  return context.step ? (await sharedSession(context.step.scope, context)).config : loadConfig(context);
}

/** Undefined where it cannot be read, which the plan will then report. */
export function configIfAny(context: Context): Promise<Config | undefined> {
  return configInScope(context).catch(() => undefined);
}

/** Which program runs the stacks. Undefined in a project without stacks. */
export async function engineOf(context: Context): Promise<'atmos' | 'tfauth' | undefined> {
  const config = await configIfAny(context);
  if (!config || !hasStacks(config)) return undefined;
  return (await isLeftToAtmos(config, environmentWith(config.env, context.step?.scope.variables))) ? 'atmos' : 'tfauth';
}

async function openScope(context: Context, options: ScopeOptions): Promise<Scope> {
  if (!context.step) return scopeOf(await startSession(context, { allKinds: true }), context, options);
  const { scope: outer } = context.step;
  const { identity, stack, inherited, variables, pending } = outer;
  const own = scopeOf(await sharedSession(outer, context), context, options);
  return { ...own, identity, stack, inherited, variables, pending };
}

/** For a command that `sharesScope`. */
export async function planInScope(
  context: Context,
  options: ScopeOptions,
  plan: (scope: Scope) => Promise<Batch>,
): Promise<Batch> {
  const batch = await plan(await openScope(context, options));
  return options.dryRun ? dryRunOf(batch) : batch;
}
