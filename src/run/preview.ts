import { EXIT_CODES } from '../errors.js';
import type { Hop } from '../resolver/chain.js';
import { configuredVariables } from '../resolver/chain.js';
import type { Session } from '../resolver/session.js';
import { withoutPassword } from '../resolver/session.js';
import { environmentWith } from '../system/environment.js';
import { realPath } from '../system/files.js';
import { programOf } from '../terraform/cli/command-line.js';
import { defaultsFor } from '../terraform/guard/defaults.js';
import type { Review } from '../terraform/guard/guard.js';
import { createGuard } from '../terraform/guard/guard.js';
import { refused } from '../terraform/guard/protection.js';
import { recordCall } from './history.js';
import type { CommandLine } from './process/child.js';
import type { RunOptions } from './run.js';
import { withVariables } from './run.js';

/** What the guard would say of a call, with nobody signed in and nothing started. Throws its refusal. */
export async function previewCall(
  outer: Session,
  hops: Hop[],
  [path, ...args]: CommandLine,
  options: RunOptions,
  early: boolean,
): Promise<Review> {
  const session = withVariables(outer, options);
  const cwd = options.child?.cwd ?? process.cwd();
  const { variables } = defaultsFor(session, hops, cwd, true);
  const env = environmentWith(withoutPassword(session), configuredVariables(hops), variables);
  const program = programOf(path) ?? programOf(realPath(path)) ?? 'terraform';
  // Whoever must be confirmed is asked later, once for all calls.
  const launch = {
    program,
    path,
    args,
    cwd,
    env,
    plainEnv: env,
    early,
    direct: true,
    confirmed: false,
    hasTerminal: true,
    underTerragrunt: false,
  };
  const review = await createGuard(session, hops)(launch);
  if (!('refusal' in review.decision)) return review;
  recordCall(session, hops, [], review, { time: Date.now(), program: path, status: EXIT_CODES.denied });
  throw refused(review.decision.refusal);
}
