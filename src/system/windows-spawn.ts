import type { SpawnOptions } from 'node:child_process';
import spawn from 'cross-spawn';
import { findPrograms } from './programs.js';
import type { Spawned, SpawnSettings } from './runtime/contract.js';
import { spawnedFrom } from './runtime/node.js';

/** cmd.exe takes 8,191 characters, and escaping may double a line. */
const LONGEST_LINE = 4000;

/** cmd.exe ends a command at a line break, and leaves a working folder that is a network path. */
const cmdCanStart = (line: string, cwd: string): boolean =>
  line.length < LONGEST_LINE && !/[\r\n]/.test(line) && !cwd.startsWith('\\\\');

/**
 * Looks on PATH alone, where Windows would first try the working folder, which anyone's commit can fill.
 * When Node ends, Windows kills its children but not theirs, so one that must `survive` is started through cmd.exe.
 */
export function spawnOnWindows(program: string, args: string[], options: SpawnSettings, survive = false): Spawned {
  const cwd = options.cwd ?? process.cwd();
  const [path] = findPrograms(program, options.env, cwd);
  if (!path) throw Object.assign(new Error(program), { code: 'ENOENT' });
  const forceShell = survive && cmdCanStart([path, ...args].join(' '), cwd);
  // cross-spawn does not document this option, so its version is pinned and the Windows suite relies on it.
  return spawnedFrom(spawn(path, args, { ...options, forceShell } as SpawnOptions));
}
