import { readlinkSync, statSync } from 'node:fs';
import { hostname } from 'node:os';
import { errnoOf } from '../errors.js';
import { randomBytes } from './crypto.js';
import { digest } from './digest.js';

let cachedMachine: string | undefined;

/** A process id means something only on one host and, with containers, in one namespace. */
function machine(): string {
  if (cachedMachine) return cachedMachine;
  let namespace = '';
  try {
    namespace = readlinkSync('/proc/self/ns/pid');
  } catch {
    // Only Linux has them.
  }
  // A Mac takes its name from the network that it is on, so the time of its installation stands in.
  const host =
    process.platform === 'darwin' ? statSync('/private/var', { throwIfNoEntry: false })?.birthtimeMs : hostname();
  cachedMachine = digest(host, namespace).slice(0, 8);
  return cachedMachine;
}

/** A unique file name that tells other processes whether its maker still lives. */
export function processTag(): string {
  return `${machine()}-${process.pid}-${randomBytes(6).toString('hex')}`;
}

export function hasProcessEnded(tag: string): boolean {
  const [where, pid] = tag.split('-');
  if (where !== machine() || !/^[1-9]\d*$/.test(pid ?? '')) return false;
  try {
    process.kill(Number(pid), 0);
    return false;
  } catch (error) {
    return errnoOf(error) === 'ESRCH';
  }
}
