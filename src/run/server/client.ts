// How tfauth's own helpers ask the run that they were started in. Kept small: an SDK may start one for every call.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Credentials } from '../../credentials.js';
import { type ErrorCode, errnoOf, TfauthError } from '../../errors.js';
import { runtime } from '../../system/runtime/index.js';

export const SERVER_FILE = 'server.json';
const LOOK_EVERY_MS = 1000;

export interface RunServer {
  port: number;
  secret: string;
}

export interface ServerFile extends RunServer {
  version: 1;
  /** Which configuration the run used, so that a helper can tell whether a name means the same to both. */
  origin: string;
}

export interface ServedCredentials<Kind extends Credentials = Credentials> {
  credentials: Kind;
  /** The expiry to tell a client. */
  expiry?: number;
  /** Only where `status` was asked for: the run's `--region`, and what is known of the chain's root. */
  status?: { region?: string; signIn?: Pick<Credentials, 'expiresAt' | 'renewable'> };
}

/** An error as a run tells it to one of our own helpers. */
export interface ErrorReply {
  code: ErrorCode;
  message: string;
  hint?: string;
}

export function readServerFile(folder: string | undefined, name = SERVER_FILE): ServerFile | undefined {
  try {
    const file = folder ? JSON.parse(readFileSync(join(folder, name), 'utf8')) : undefined;
    return file?.version === 1 && Number.isInteger(file.port) && /^[\w-]+$/.test(file.secret) ? file : undefined;
  } catch {
    return undefined;
  }
}

function hasEnded(pid: number): boolean {
  try {
    process.kill(pid, 0);
    return false;
  } catch (error) {
    return errnoOf(error) === 'ESRCH';
  }
}

/** One HTTP/1.0 exchange over a bare socket, since loading `node:http` would be a tenth of the helper's time. */
function get({ port, secret }: ServerFile, path: string): Promise<string | undefined> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    const parent = process.ppid;
    // Go's SDK gives up by killing the shell that started us, and then hangs until we have ended too.
    const watch = setInterval(() => {
      if (!hasEnded(parent)) return;
      reject(new TfauthError('unreachable', 'the program that asked for credentials has stopped waiting'));
      connection.destroy();
    }, LOOK_EVERY_MS);
    function close(failed: boolean): void {
      clearInterval(watch);
      resolve(failed ? undefined : Buffer.concat(chunks).toString());
    }
    const connection = runtime.connect(
      { host: '127.0.0.1', port },
      { data: (chunk) => void chunks.push(chunk), close },
    );
    connection.write(`GET ${path} HTTP/1.0\r\nHost: 127.0.0.1:${port}\r\nAuthorization: Bearer ${secret}\r\n\r\n`);
  });
}

/** Undefined when the run has ended or does not hold the identity. */
export async function askRun(
  server: ServerFile,
  query: Record<string, string>,
): Promise<ServedCredentials | undefined> {
  const reply = await get(server, `/credentials?${new URLSearchParams(query)}`);
  const [, status, body] = /^HTTP\/1\.\d (200|400) .*?\r\n\r\n(\{.*\})$/s.exec(reply ?? '') ?? [];
  if (!body) return undefined;
  if (status === '200') return JSON.parse(body) as ServedCredentials;
  const { code, message, hint } = JSON.parse(body) as ErrorReply;
  throw new TfauthError(code, message, { hint });
}
