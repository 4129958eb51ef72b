// All that is settled about a run before anybody signs in.

import type { LocatedCluster } from '../integrations/clusters.js';
import { hasCluster } from '../integrations/entries.js';
import { configuredVariables, expectedAccount, type Hop } from '../resolver/chain.js';
import { type Session, withoutPassword } from '../resolver/session.js';
import { type Environment, environmentWith, sameValue, unsetting, type Variables } from '../system/environment.js';
import { realPath } from '../system/files.js';
import { findProgram } from '../system/programs.js';
import { programOf } from '../terraform/cli/command-line.js';
import { defaultsFor, noDefaults, type TerraformDefaults } from '../terraform/guard/defaults.js';
import type { Confirmed } from '../terraform/guard/protection.js';
import { hasGuards } from '../terraform/ownership/bindings.js';
import type { StackComponent } from '../terraform/ownership/component.js';
import type { StateUse } from '../terraform/states/uses.js';
import { terragruntLeftovers } from '../terraform/terragrunt/leftovers.js';
import { checkCompatible } from './identities.js';
import type { ChildOptions, CommandLine } from './process/child.js';

export interface RunOptions {
  /** Give plain values instead of credentials that renew. */
  static?: boolean;
  /** The line is a `docker run`, whose container is to be the run. */
  container?: boolean;
  region?: string;
  /** Milliseconds. */
  minTtl?: number;
  confirmed?: Confirmed;
  /** The `id`s of the doubts that the person has been told of already. */
  told?: readonly string[];
  /** Given for a run of a batch: the states that the batch changes. Each change of this run is checked, and added. */
  changedStates?: StateUse[];
  /** Given for a shell: the variables that it gets as well. */
  shell?: Variables;
  /** Set for the child as if it had inherited them. They play no part in the sign-in. */
  variables?: Variables;
  /** The program is Terraform, whatever it is called. */
  terraform?: boolean;
  /** Given where that Terraform works on a component of a stack. */
  component?: StackComponent;
  /** The only one in its kubeconfig, in place of the identities' own. */
  cluster?: LocatedCluster;
  child?: ChildOptions;
}

export interface PlannedRun {
  /** Its `env` has the run's `variables` in it. */
  readonly session: Session;
  readonly hops: Hop[];
  readonly line: CommandLine;
  readonly options: RunOptions;
  readonly time: number;
  readonly cwd: string;
  readonly defaults: TerraformDefaults;
  /** The child's environment as far as it is known without credentials. */
  readonly env: Environment;
  /** Whether there is anything for the guard to check. */
  readonly guarded: boolean;
  /** A batch's wrapper gets shims in any case, since its Terraform has to be interrupted and waited for. */
  readonly needsShims: boolean;
  /** Whether the program is Terraform itself. */
  readonly direct: boolean;
}

function withVariables(session: Session, { variables, child }: RunOptions): Session {
  if (!variables && !child?.cwd) return session;
  return { ...session, env: environmentWith(session.env, variables, sameValue(child?.cwd, 'PWD')) };
}

/** Following a link such as `tf` takes a search of PATH, which only a project with guards has a use for. */
function isTerraform(program: string, guarded: boolean, env: Environment): boolean {
  return Boolean(programOf(program) ?? (guarded && programOf(realPath(findProgram(program, env) ?? program))));
}

/** Terragrunt can assume a role of its own, which only a shim in front of its Terraform sees. */
function mayChangePrincipal(program: string, hops: Hop[], env: Environment): boolean {
  return programOf(program) === 'terragrunt' || (hops.some(expectedAccount) && Boolean(findProgram('terragrunt', env)));
}

/** A provider block can lead these astray without a word, and so has to be read wherever Terraform starts. */
function dependsOnBlocks({ config }: Session, hops: Hop[], options: RunOptions): boolean {
  return hops.some((hop) => (hop.yields === 'azure' && !options.static) || hasCluster(config, hop));
}

export function planRun(given: Session, hops: Hop[], line: CommandLine, options: RunOptions): PlannedRun {
  checkCompatible(hops, options.static ? 'static' : 'server');
  const session = withVariables(given, options);
  const cwd = options.child?.cwd ?? process.cwd();
  const defaults = options.component ? noDefaults(session, hops) : defaultsFor(session, hops, cwd, true);
  const leftovers = unsetting(terragruntLeftovers(hops, session.env));
  const env = environmentWith(withoutPassword(session), leftovers, configuredVariables(hops), defaults.variables);
  const guarded =
    hasGuards(session.config) || mayChangePrincipal(line[0], hops, env) || dependsOnBlocks(session, hops, options);
  const direct = options.terraform ?? isTerraform(line[0], guarded, env);
  const needsShims = guarded || (!direct && options.changedStates !== undefined);
  return { session, hops, line, options, time: Date.now(), cwd, defaults, env, guarded, needsShims, direct };
}
