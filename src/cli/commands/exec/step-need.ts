// What an `exec` or `shell` step takes a person for. Typed, these commands find that out as they run.

import { basename } from 'node:path';
import type { Need } from '../../../batch/needs.js';
import { needOf } from '../../../batch/program.js';
import { needOfRun } from '../../../batch/run-need.js';
import type { Chosen } from '../../../batch/scope.js';
import type { RunOptions } from '../../../run/plan.js';
import type { CommandLine } from '../../../run/process/child.js';
import { programOf, readCommand } from '../../../terraform/cli/command-line.js';
import type { Context } from '../../context.js';
import { scopeOf } from '../../scope.js';
import type { RunFlags } from './flags.js';

export async function needOfStep(
  { session, hops }: Chosen,
  line: CommandLine,
  options: RunFlags & RunOptions,
  context: Context,
): Promise<Need> {
  const scope = scopeOf(session, context, options);
  if (options.shell) return needOf(scope, { hops, action: 'a shell', changes: true, options });
  const subcommand = programOf(line[0]) && readCommand(line, session.env).subcommand;
  const action = [basename(line[0]), subcommand].filter(Boolean).join(' ');
  const changes = options.container ? (await import('./container.js')).changesOf(line) : false;
  return needOfRun(scope, { line, hops, action, changes, options });
}
