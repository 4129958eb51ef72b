// The run's side of its shims' calls. It is apart from the credential server, since a --static run has shims too.

import * as v from 'valibot';
import { EXIT_CODES, TfauthError } from '../../errors.js';
import type { Session } from '../../resolver/session.js';
import { sameSecret } from '../../system/crypto.js';
import { environmentWith } from '../../system/environment.js';
import type { RunFolder } from '../../system/run-folder.js';
import { connectionOver } from '../../system/runtime/node.js';
import type { Question } from '../../terraform/guard/protection.js';
import { unitSettings } from '../../terraform/guard/terragrunt/unit-settings.js';
import { rereadConfig } from '../../terraform/ownership/folder-config.js';
import { AUTH_COMMAND } from '../../terraform/terragrunt/invocation.js';
import type { SignedInIdentity } from '../identities.js';
import type { RunServer } from '../server/client.js';
import { errorReplyFor, listenOnLoopback } from '../server/listen.js';
import type { Calls, PendingCall } from './calls.js';
import { type Channel, openChannel, type RunReply, type ShimRequest } from './protocol.js';
import type { RunningCalls } from './running-calls.js';
import { createUnitCredentials, type RunEnvironments, type UnitCredentials } from './unit-credentials.js';

/** A shim that hangs up without sending a status was killed, and this is the status that a shell reports for SIGKILL. */
const KILLED = 137;

export interface ServedRun {
  session: Session;
  calls: Calls;
  identities: SignedInIdentity[];
  environments: RunEnvironments;
}

type Request = Omit<ShimRequest, 'secret'>;

async function receiveRequest(channel: Channel, secret: string): Promise<Request | undefined> {
  const text = v.string();
  const schema = v.object({
    secret: text,
    name: text,
    args: v.array(text),
    cwd: text,
    env: v.record(text, text),
    hasTerminal: v.boolean(),
    pid: v.optional(v.number()),
  });
  const request = await channel.receive();
  const isValid = v.is(schema, request) && sameSecret(request.secret, secret);
  return isValid ? { ...request, env: environmentWith(request.env) } : undefined;
}

async function answerTerragrunt(
  { cwd, env }: Request,
  { session, identities }: ServedRun,
  units: UnitCredentials,
): Promise<RunReply> {
  const hops = identities.map(({ hop }) => hop);
  const { acting, variables } = await unitSettings(cwd, env, await rereadConfig(session.written), hops);
  const changes = Object.entries({ ...(await units.forTerragrunt(acting, env)), ...variables });
  // Terragrunt cannot be told to unset a variable.
  return { envs: Object.fromEntries(changes.map(([name, value]) => [name, value ?? ''])) };
}

async function followCall(
  channel: Channel,
  request: Request,
  { calls, identities }: ServedRun,
  units: UnitCredentials,
  running: RunningCalls,
): Promise<void> {
  const reply = (value: RunReply): void => channel.send(value);
  async function ask(question: Question): Promise<void> {
    reply({ question });
    if ((await channel.receive()) !== true) throw new TfauthError('denied', 'it was not confirmed');
  }

  let call: PendingCall | undefined;
  try {
    call = await calls.review({ ...request, direct: false }, identities);
    const approved = await call.approve(identities, ask, units);
    // The shim takes a hang-up without a reply for a run that has ended.
    if (!running.isOpen()) return;
    reply(approved);
  } catch (error) {
    await call?.finish(identities, EXIT_CODES.denied);
    return reply({ refusal: errorReplyFor(error) });
  }
  const { finish } = call;
  await running.follow(channel, request.pid ?? 0, (status = KILLED) => finish(identities, status));
}

export function startGuardServer(run: ServedRun, folder: RunFolder, running: RunningCalls): Promise<RunServer> {
  const units = createUnitCredentials(run.environments, run.identities);
  async function converse(channel: Channel, secret: string): Promise<void> {
    const request = await receiveRequest(channel, secret);
    if (!request) return;
    if (request.name !== AUTH_COMMAND) return followCall(channel, request, run, units, running);
    channel.send(await answerTerragrunt(request, run, units).catch((error) => ({ refusal: errorReplyFor(error) })));
  }
  return listenOnLoopback(folder, (socket, { secret }) => {
    const hangUp = (): void => void socket.end();
    const channel = openChannel((receiver) => connectionOver(socket.resume(), receiver));
    converse(channel, secret).then(hangUp, hangUp);
  });
}
