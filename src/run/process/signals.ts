// Passes the signals that we get on to a child, unless they have reached it by themselves.

import type { Spawned } from '../../system/runtime/contract.js';
import { comesFromKeyboard, type GroupProbe, startGroupProbe } from './group-probe.js';
import { interrupts, noteGroupSignal, onSignal } from './interrupt.js';
import type { ShimCalls } from './waiting.js';

/** Some senders, such as `timeout`, signal the process and then its group; that is one action. */
const SETTLE_MS = 60;
/** The probe's end may be noticed just before our own copy of the signal. */
const SAME_ACTION_MS = 250;
/** Terraform stops in order at these two, and dies at any other that ends a process. */
const GRACEFUL: NodeJS.Signals[] = ['SIGINT', 'SIGTERM'];

type Send = (signal: NodeJS.Signals) => Promise<void>;

const settle = (): Promise<void> => new Promise((resolve) => setTimeout(resolve, SETTLE_MS));

/** An interactive shell moves to a group of its own, where signals to ours do not reach it. */
function leadsOwnGroup({ pid }: Spawned): boolean {
  try {
    return pid !== undefined && process.kill(-pid, 0);
  } catch {
    return false;
  }
}

/** The child gets one signal for each action. */
function relayEach(child: Spawned, probe: GroupProbe, send: Send): Send {
  const settling = new Set<string>();
  return async (signal) => {
    if (settling.has(signal)) return;
    const since = performance.now() - SAME_ACTION_MS;
    settling.add(signal);
    await settle();
    settling.delete(signal);
    const toGroup = await probe.signals();
    const groupGot = toGroup ? (toGroup.get(signal) ?? since) > since : comesFromKeyboard(signal);
    if (!groupGot || leadsOwnGroup(child)) await send(signal);
  };
}

/** Terraform takes a second interrupt as "abort now, and lose state", so it gets one from us only if it has had none. */
function relayOnce(probe: GroupProbe, send: Send): Send {
  let isInterrupted = false;
  return async (signal) => {
    if (isInterrupted || !interrupts(signal)) return;
    isInterrupted = true;
    await settle();
    const toGroup = await probe.signals();
    const groupGot = toGroup ? GRACEFUL.some((each) => toGroup.has(each)) : comesFromKeyboard(signal);
    if (!groupGot) await send(GRACEFUL.includes(signal) ? signal : 'SIGINT');
  };
}

/** Relays signals until the returned function is called. On Windows the console signals every process attached to it. */
export function relaySignals(child: Spawned, isTerraform: boolean, shimCalls?: ShimCalls): () => Promise<void> {
  if (process.platform === 'win32') return async () => {};
  const probe = startGroupProbe(isTerraform);
  async function send(given: NodeJS.Signals): Promise<void> {
    const shims = shimCalls?.pids() ?? [];
    // Bash would take no notice of SIGQUIT, and go on with its script when its Terraform has stopped.
    const signal = given === 'SIGQUIT' && shims.length > 0 ? 'SIGINT' : given;
    const { unreachedBy } = await import('./terraform-processes.js');
    const unreached = GRACEFUL.includes(signal) ? unreachedBy(signal, child.pid, shims) : [];
    child.kill(signal);
    for (const pid of unreached) sendTo(pid, signal);
  }
  const stopListening = onSignal(isTerraform ? relayOnce(probe, send) : relayEach(child, probe, send));
  return async () => {
    stopListening();
    // The child's end may show before our own copy of the signal that ended it.
    for (const signal of (await probe.signals())?.keys() ?? []) noteGroupSignal(signal);
    probe.stop();
  };
}

export function sendTo(pid: number, signal: NodeJS.Signals): void {
  try {
    process.kill(pid, signal);
  } catch {
    // It has ended meanwhile, or is another user's.
  }
}
