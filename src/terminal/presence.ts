// Whether anybody is there to answer. A CI job may well have a terminal, as on Buildkite, and nobody at it.

import type { Environment } from '../system/environment.js';
import { FALSE_PATTERN } from '../text/setting.js';
import { hasTerminal } from './streams.js';

export function inCi(env: Environment): boolean {
  return Boolean(env.CI) && !FALSE_PATTERN.test(env.CI ?? '');
}

export const canAsk = (env: Environment): boolean => !inCi(env) && hasTerminal();

/** For a message, which would otherwise puzzle somebody who has a terminal. */
export function whyNoTerminal(env: Environment): string {
  return inCi(env) && hasTerminal() ? ' (with CI set, none is used)' : '';
}
