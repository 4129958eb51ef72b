// What a shim and its run say to each other: one JSON value a line, over one connection that lasts as long as the call.
import type { Socket } from 'node:net';
import type { Environment } from '../system/environment.js';
import type { Start } from '../terraform/decision.js';
import type { Question } from '../terraform/protection.js';
import type { Refusal } from './client.js';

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
}

/** After a `question` the shim says whether it was confirmed, and after a `start`, the exit status. */
export type RunReply = { refusal: Refusal } | { question: Question } | { path: string; start: Start };

export interface Channel {
  send(value: unknown): void;
  /** Undefined once the other side has gone. */
  receive(): Promise<unknown>;
}

export function openChannel(socket: Socket): Channel {
  let received = '';
  let closed = false;
  let wake = (): void => {};
  socket.setNoDelay().setEncoding('utf8');
  socket.on('error', () => {});
  socket.on('data', (text: string) => {
    received += text;
    if (received.length > LONGEST_LINE) socket.destroy();
    wake();
  });
  socket.on('close', () => {
    closed = true;
    wake();
  });
  return {
    send: (value) => void socket.write(`${JSON.stringify(value, (_, item) => item ?? null)}\n`),
    async receive() {
      while (!closed && !received.includes('\n')) {
        await new Promise<void>((resolve) => {
          wake = resolve;
        });
      }
      const end = received.indexOf('\n');
      if (end < 0) return undefined;
      const line = received.slice(0, end);
      received = received.slice(end + 1);
      return JSON.parse(line, revive);
    },
  };
}

/** JSON has no `undefined`, by which a change unsets a variable, so it travels as null. */
function revive(_: string, value: unknown): unknown {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, item ?? undefined]));
}
