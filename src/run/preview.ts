import { EXIT_CODES } from '../errors.js';
import { programAt } from '../terraform/cli/command-line.js';
import { type Launch, type Review, reviewCall } from '../terraform/guard/guard.js';
import { refused } from '../terraform/guard/protection.js';
import { recordCall } from './history.js';
import type { PlannedRun } from './plan.js';

/** What the guard would say of a call, with nobody signed in and nothing started. Throws its refusal. */
export async function previewCall(
  { session, hops, line, cwd, env, time, options }: PlannedRun,
  timing: Pick<Launch, 'early' | 'initializes' | 'wantsState'> = {},
): Promise<Review> {
  const [path, ...args] = line;
  const review = await reviewCall(session, hops, {
    program: programAt(path),
    path,
    args,
    cwd,
    env,
    plainEnv: env,
    ...timing,
    component: options.component,
    direct: true,
    underTerragrunt: false,
    // With these two, the review lists who must be confirmed and refuses nobody for it. The batch asks later.
    confirmed: [],
    hasTerminal: true,
  });
  if (!('refusal' in review.decision)) return review;
  recordCall(session, hops, [], review, { time, program: path, status: EXIT_CODES.denied });
  throw refused(review.decision.refusal);
}
