// The run's side of its shims' calls. It is apart from the credential server, since a --static run has shims too.

import * as v from 'valibot';
import { EXIT_CODES, TfauthError } from '../../errors.js';
import { sameSecret } from '../../system/crypto.js';
import { environmentWith } from '../../system/environment.js';
import type { RunFolder } from '../../system/run-folder.js';
import { connectionOver } from '../../system/runtime/node.js';
import type { SignedInIdentity } from '../identities.js';
import type { RunServer } from '../server/client.js';
import { errorReplyFor, listenOnLoopback } from '../server/listen.js';
import type { Calls, PendingCall } from './calls.js';
import { type Channel, openChannel, type RunReply } from './protocol.js';

/** A shim that hangs up without sending a status was killed, and this is the status that a shell reports for SIGKILL. */
const KILLED = 137;

async function converse(channel: Channel, secret: string, calls: Calls, identities: SignedInIdentity[]): Promise<void> {
  const text = v.string();
  const schema = v.object({
    secret: text,
    name: text,
    args: v.array(text),
    cwd: text,
    env: v.record(text, text),
    hasTerminal: v.boolean(),
  });
  const request = await channel.receive();
  if (!v.is(schema, request) || !sameSecret(request.secret, secret)) return;
  const reply = (value: RunReply): void => channel.send(value);

  let call: PendingCall | undefined;
  try {
    call = await calls.review({ ...request, env: environmentWith(request.env), direct: false }, identities);
    const approved = await call.approve(identities, async (question) => {
      reply({ question });
      if ((await channel.receive()) !== true) throw new TfauthError('denied', 'it was not confirmed');
    });
    reply(approved);
  } catch (error) {
    await call?.finish(identities, EXIT_CODES.denied);
    return reply({ refusal: errorReplyFor(error) });
  }
  const status = await channel.receive();
  await call.finish(identities, typeof status === 'number' ? status : KILLED);
}

export function startGuardServer(calls: Calls, identities: SignedInIdentity[], folder: RunFolder): Promise<RunServer> {
  return listenOnLoopback(folder, (socket, { secret }) => {
    const hangUp = (): void => void socket.end();
    converse(
      openChannel((receiver) => connectionOver(socket.resume(), receiver)),
      secret,
      calls,
      identities,
    ).then(hangUp, hangUp);
  });
}
