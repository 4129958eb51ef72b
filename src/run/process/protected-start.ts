// Node gives a child the default action for every signal, and Terraform dies of a hang-up and of a write to a closed pipe.
// A shell sets the child up to survive both, and then replaces itself with it.

import { existsSync, fstatSync } from 'node:fs';
import { type Environment, environmentWith, unsetting } from '../../system/environment.js';
import { findProgram, findPrograms } from '../../system/programs.js';
import type { SpawnSettings } from '../../system/runtime/contract.js';
import { posixQuote } from '../../text/quote.js';
import { RELAYED } from './interrupt.js';

/** Bash would change these or act on them, so they go round it. None holds a secret. */
const SHELL_VARIABLES = ['SHELLOPTS', 'BASHOPTS', 'POSIXLY_CORRECT', 'IFS', 'PS4', 'OPTIND', 'LC_ALL'];

export interface Launch {
  program: string;
  args: string[];
  settings: SpawnSettings;
  /** The child's descriptor that closes when its output has been passed on in full. */
  drained?: number;
}

const findStandard = (name: string, env: Environment): string | undefined =>
  findProgram(name, { PATH: `/bin:/usr/bin:${env.PATH ?? ''}` });

/** A name for the pipe that one of the child's streams is, if it is one. */
function pipeOf({ stdio }: SpawnSettings, stream: number): string | undefined {
  const given = stdio[stream];
  if (given === 'pipe' || given === 'ignore') return given === 'pipe' ? `ours ${stream}` : undefined;
  const stats = fstatSync(typeof given === 'number' ? given : stream, { bigint: true });
  return stats.isFIFO() || stats.isSocket() ? `${stats.dev} ${stats.ino || `unknown ${stream}`}` : undefined;
}

/** Puts a `cat` before each pipe, which goes on reading when the pipe's reader has gone, even if that was tfauth. */
function drainCommands(settings: SpawnSettings, cat: string): string[] {
  const [out, errors] = [pipeOf(settings, 1), pipeOf(settings, 2)];
  // A closed pipe kills `cat`. It exits 1 at a write that failed only this once, as on a full pipe that is non-blocking.
  const copy = `until ${cat}; do [ $? = 1 ] || exec ${cat} >/dev/null; done`;
  const drain = (stream: number): string =>
    `exec ${stream}> >(trap '' ${RELAYED.join(' ')}; exec >&${stream} 2>/dev/null; ${copy})`;
  // Two streams that share a pipe share a `cat`, so that their order is kept.
  return [...(out ? [drain(1)] : []), ...(errors ? [errors === out ? 'exec 2>&1' : drain(2)] : [])];
}

function throughBash(bash: string, commands: string[], { program, args, settings }: Launch): Launch {
  const { env } = settings;
  // `env` would take a program whose path holds "=" for a variable.
  const withheld = program.includes('=') ? [] : SHELL_VARIABLES.filter((name) => env[name] !== undefined);
  const restoring = withheld.length > 0 ? ['/usr/bin/env', ...withheld.map((name) => `${name}=${env[name]}`)] : [];
  const script = ["trap '' HUP", ...commands, 'exec "$@"'].join('; ');
  return {
    program: bash,
    // With these flags Bash reads no start-up file, and leaves exported functions as they are.
    args: ['--norc', '-p', '-c', script, 'tfauth', ...restoring, program, ...args],
    settings: { ...settings, env: environmentWith(env, unsetting(withheld)) },
  };
}

/** Another shell would drop a variable such as TF_VAR_my-name, and is not used where there is one. */
function throughPlainShell(launch: Launch): Launch {
  const { program, args, settings } = launch;
  const sh = findStandard('sh', settings.env);
  if (!sh || !Object.keys(settings.env).every((name) => /^[a-z_]\w*$/i.test(name))) return launch;
  return { program: sh, args: ['-c', `trap '' HUP; exec "$@"`, 'tfauth', program, ...args], settings };
}

/** The child starts with hang-ups ignored. With `drainsPipes`, it never finds its output closed either. */
export function protectedStart(given: Launch, drainsPipes: boolean): Launch {
  const { env, cwd = process.cwd(), stdio } = given.settings;
  const [path] = findPrograms(given.program, env, cwd);
  // Starting it as it is gives the reason why it cannot be.
  if (!path) return given;
  const launch = { ...given, program: given.program.startsWith('-') ? path : given.program };
  const bash = findStandard('bash', env);
  if (!bash) return throughPlainShell(launch);
  const cat = drainsPipes && existsSync('/dev/fd/1') && findStandard('cat', env);
  const drains = cat ? drainCommands(launch.settings, posixQuote(cat)) : [];
  if (drains.length === 0) return throughBash(bash, [], launch);
  const drained = stdio.length;
  const settings = { ...launch.settings, stdio: [...stdio, 'pipe' as const] };
  return { ...throughBash(bash, [...drains, `exec ${drained}>&-`], { ...launch, settings }), drained };
}
