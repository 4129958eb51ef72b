// What a shim and its run say to each other: one JSON value a line, over one connection that lasts as long as the call.

import type { Environment } from '../../system/environment.js';
import type { Connection, Receiver } from '../../system/runtime/contract.js';
import type { Start } from '../../terraform/guard/decision.js';
import type { Question } from '../../terraform/guard/protection.js';
import type { ErrorReply } from '../server/client.js';

export const GUARD_FILE = 'guard.json';
/** The call that a process belongs to, whether Terragrunt began it, and the executables that it has gone through. */
export const CALL_VARIABLE = 'TFAUTH_CALL';

const LONGEST_LINE = 16 * 1024 * 1024;

export interface ShimRequest {
  secret: string;
  name: string;
  args: string[];
  cwd: string;
  env: Environment;
  hasTerminal: boolean;
  pid?: number;
}

/**
 * After a `question` the shim says whether it was confirmed, and after a `start`, the exit status. `envs` is the whole
 * answer to Terragrunt's auth command.
 */
export type RunReply =
  { envs: Record<string, string> } | { refusal: ErrorReply } | { question: Question } | { path: string; start: Start };

/** What the run tells a shim whose call has started. */
export interface SignalNotice {
  signal: NodeJS.Signals;
  runPid: number;
}

export interface Channel {
  opened: Promise<unknown>;
  send(value: unknown): void;
  /** Undefined once the other side has gone. */
  receive(): Promise<unknown>;
}

export function openChannel(open: (receiver: Receiver) => Connection): Channel {
  let received = Buffer.alloc(0);
  let closed = false;
  let wake = (): void => {};
  const connection = open({
    data(bytes) {
      received = Buffer.concat([received, bytes]);
      if (received.length > LONGEST_LINE) connection.destroy();
      wake();
    },
    close() {
      closed = true;
      wake();
    },
  });
  return {
    opened: connection.opened,
    send: (value) => connection.write(`${JSON.stringify(value, (_, item) => item ?? null)}\n`),
    async receive() {
      while (!closed && !received.includes('\n')) {
        await new Promise<void>((resolve) => {
          wake = resolve;
        });
      }
      const end = received.indexOf('\n');
      if (end < 0) return undefined;
      const line = received.toString('utf8', 0, end);
      received = received.subarray(end + 1);
      return withoutNulls(JSON.parse(line));
    },
  };
}

/** JSON has no `undefined`, by which a change unsets a variable, so it travels as null. */
function withoutNulls(value: unknown): unknown {
  if (typeof value !== 'object' || value === null) return value ?? undefined;
  const items = value as Record<string, unknown>;
  for (const key of Object.keys(items)) items[key] = withoutNulls(items[key]);
  return items;
}
