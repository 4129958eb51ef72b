// The shim's side of a call. Kept small, since it is paid for at every start of Terraform: the run does the thinking.

import { basename, dirname } from 'node:path';
import { TfauthError } from '../../errors.js';
import { environmentWith } from '../../system/environment.js';
import { realPath } from '../../system/files.js';
import { runtime } from '../../system/runtime/index.js';
import { hasTerminal, print } from '../../terminal/streams.js';
import type { Question } from '../../terraform/guard/protection.js';
import { readServerFile } from '../server/client.js';
import { GUARD_FILE, openChannel, type RunReply, type ShimRequest } from './protocol.js';

/** The kernel names the shim's own file, which may have been reached through a link. */
export function partsOfShim([file = '', ...args]: string[]): string[] {
  const path = realPath(file);
  return [dirname(path), basename(path), ...args];
}

export async function runShim(
  [folder, name = '', ...args]: string[],
  ask: (question: Question) => Promise<void>,
): Promise<never> {
  const ended = (): TfauthError =>
    new TfauthError('denied', `refused: the tfauth run that guards this ${name} has ended`, {
      hint: 'Start it again with tfauth exec or tfauth shell.',
    });
  const server = readServerFile(folder, GUARD_FILE);
  if (!server) throw ended();
  const channel = openChannel((receiver) => runtime.connect({ host: '127.0.0.1', port: server.port }, receiver));
  const env = environmentWith(process.env);
  const request: ShimRequest = {
    secret: server.secret,
    name,
    args,
    cwd: process.cwd(),
    env,
    hasTerminal: hasTerminal(),
    pid: process.pid,
  };
  channel.send(request);
  // These load while the run decides.
  await channel.opened;
  const { runCall } = await import('./shim-call.js');

  let reply = (await channel.receive()) as RunReply | undefined;
  if (reply && 'question' in reply) {
    // The run may be in the background by now, where it cannot read the terminal.
    await ask(reply.question);
    channel.send(true);
    reply = (await channel.receive()) as RunReply | undefined;
  }
  if (!reply || 'question' in reply) throw ended();
  if ('refusal' in reply)
    throw new TfauthError(reply.refusal.code, reply.refusal.message, { hint: reply.refusal.hint });
  if ('envs' in reply) {
    print(JSON.stringify(reply));
    process.exit(0);
  }

  return runCall(channel, [reply.path, ...args], env, reply.start);
}
