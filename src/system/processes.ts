// The machine's processes, as Linux shows them in /proc. Elsewhere little of them is to be seen.
import { readdirSync, readFileSync, readlinkSync } from 'node:fs';

/** The unit of times in /proc is a hundredth of a second, whatever the kernel's own tick. */
export const TICK_MS = 10;

export interface ProcessEntry {
  pid: number;
  parent: number;
  group: number;
  /** The first 15 characters of its program's file name. */
  name: string;
  /** Milliseconds since the machine started. */
  startedAt: number;
  /** The signals that it catches or ignores, with signal 1 in the lowest bit. */
  survives: bigint;
}

function readEntry(pid: string): ProcessEntry | undefined {
  try {
    const line = readFileSync(`/proc/${pid}/stat`, 'latin1');
    // The name may hold spaces and parentheses. proc(5) numbers the fields that follow it from 3.
    const fields = line.slice(line.lastIndexOf(')') + 2).split(' ');
    const field = (number: number): string => fields[number - 3] ?? '';
    if (field(3) === 'Z') return undefined;
    return {
      pid: Number(pid),
      parent: Number(field(4)),
      group: Number(field(5)),
      name: line.slice(line.indexOf('(') + 1, line.lastIndexOf(')')),
      startedAt: Number(field(22)) * TICK_MS,
      survives: BigInt(field(33)) | BigInt(field(34)),
    };
  } catch {
    // It has just ended.
    return undefined;
  }
}

/** Those that have not ended, by their ids. */
export function listProcesses(): Map<number, ProcessEntry> {
  try {
    // The /proc of another namespace has other ids for the same processes.
    if (readlinkSync('/proc/self') !== String(process.pid)) return new Map();
    const pids = readdirSync('/proc').filter((name) => /^\d+$/.test(name));
    return new Map(pids.flatMap((pid) => readEntry(pid) ?? []).map((entry) => [entry.pid, entry]));
  } catch {
    return new Map();
  }
}

type Relations = Pick<ProcessEntry, 'pid' | 'parent' | 'group'>;

function relationsByPs(): Relations[] {
  const { spawnSync } = process.getBuiltinModule('node:child_process');
  const { stdout } = spawnSync('/bin/ps', ['-A', '-o', 'pid=', '-o', 'ppid=', '-o', 'pgid='], { encoding: 'utf8' });
  const rows = [...(stdout ?? '').matchAll(/(\d+) +(\d+) +(\d+)/g)];
  return rows.map(([, pid, parent, group]) => ({ pid: Number(pid), parent: Number(parent), group: Number(group) }));
}

/** Those beneath this process that a Ctrl-C would reach, each after its parent. Without /proc, `ps` is asked. */
export function descendantsInGroup(): number[] {
  const listed = [...listProcesses().values()];
  const all = listed.length > 0 ? listed : relationsByPs();
  const found = new Set(all.filter(({ pid }) => pid === process.pid));
  // The loop also visits what it adds.
  for (const { pid, group } of found)
    for (const each of all) if (each.parent === pid && each.group === group) found.add(each);
  return [...found].slice(1).map(({ pid }) => pid);
}
