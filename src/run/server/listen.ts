import type { Duplex } from 'node:stream';
import { isTfauthError, messageOf, summaryOf, TfauthError } from '../../errors.js';
import { randomBytes } from '../../system/crypto.js';
import type { RunFolder } from '../../system/run-folder.js';
import { runtime } from '../../system/runtime/index.js';
import { markSecret, redact } from '../../text/redact.js';
import type { ErrorReply, RunServer } from './client.js';

/** Listens for as long as the run lasts. Each socket arrives paused. */
export async function listenOnLoopback(
  run: RunFolder,
  onConnection: (socket: Duplex, server: RunServer) => void,
): Promise<RunServer> {
  const secret = randomBytes(32).toString('base64url');
  markSecret(secret);
  const sockets = new Set<Duplex>();
  const listener = await runtime
    .listen((socket) => {
      sockets.add(socket.on('error', () => {}).on('close', () => sockets.delete(socket)));
      onConnection(socket, server);
    })
    .catch((cause) => {
      throw new TfauthError('unreachable', `cannot listen on 127.0.0.1: ${messageOf(cause)}`, {
        hint: 'Use --static where there is no loopback interface.',
      });
    });
  run.onRemove(() => {
    listener.close();
    for (const socket of sockets) socket.destroy();
  });
  const server = { port: listener.port, secret };
  return server;
}

export function errorReplyFor(error: unknown): ErrorReply {
  const { code = 'internal', hint = undefined } = isTfauthError(error) ? error : {};
  return { code, message: redact(summaryOf(error)), hint: hint && redact(hint) };
}
