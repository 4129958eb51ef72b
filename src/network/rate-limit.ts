// Once a host throttles, all requests to it take turns. Backing off one by one would let the others starve it.
import { setTimeout as sleep } from 'node:timers/promises';

const FIRST_GAP_MS = 55;
const LONGEST_GAP_MS = 1000;

export interface RateLimiter {
  turn(): Promise<void>;
  record(throttled: boolean): void;
}

export function createRateLimiter(knownGap = 0): RateLimiter {
  let gap = knownGap;
  let next = 0;
  let slowedAt = Number.NEGATIVE_INFINITY;
  return {
    async turn() {
      const wait = next - performance.now();
      next = Math.max(next, performance.now()) + gap;
      if (wait > 0) await sleep(wait);
    },
    record(throttled) {
      if (!throttled) gap *= 0.999;
      // Requests in flight together are refused together, which counts once.
      else if (performance.now() - slowedAt > 1000) {
        gap = Math.min(LONGEST_GAP_MS, Math.max(FIRST_GAP_MS, gap * 1.3));
        slowedAt = performance.now();
      }
    },
  };
}
