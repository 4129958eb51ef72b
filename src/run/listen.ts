import { randomBytes } from 'node:crypto';
import { type AddressInfo, createServer, type Socket } from 'node:net';
import { isTfauthError, messageOf, summaryOf, TfauthError } from '../errors.js';
import type { RunFolder } from '../system/run-folder.js';
import { markSecret, redact } from '../text/redact.js';
import type { Refusal, RunServer } from './client.js';

/** Listens for as long as the run lasts. Each socket arrives paused. */
export async function listenOnLoopback(
  run: RunFolder,
  onConnection: (socket: Socket, server: RunServer) => void,
): Promise<RunServer> {
  const secret = randomBytes(32).toString('base64url');
  markSecret(secret);
  const listener = createServer({ pauseOnConnect: true }, (socket) =>
    onConnection(
      socket.on('error', () => {}),
      server,
    ),
  );
  await new Promise<void>((resolve, reject) => listener.on('error', reject).listen(0, '127.0.0.1', resolve)).catch(
    (cause) => {
      throw new TfauthError('unreachable', `cannot listen on 127.0.0.1: ${messageOf(cause)}`, {
        hint: 'Use --static where there is no loopback interface.',
      });
    },
  );
  const sockets = new Set<Socket>();
  listener.on('connection', (socket) => sockets.add(socket.on('close', () => sockets.delete(socket))));
  run.onRemove(() => {
    listener.close();
    for (const socket of sockets) socket.destroy();
  });
  const server = { port: (listener.address() as AddressInfo).port, secret };
  return server;
}

/** An error as it is told to one of our own helpers. */
export function refusalFor(error: unknown): Refusal {
  const { code = 'internal', hint = undefined } = isTfauthError(error) ? error : {};
  return { code, message: redact(summaryOf(error)), hint: hint && redact(hint) };
}
