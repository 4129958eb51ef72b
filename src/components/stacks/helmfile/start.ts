// Starts Helmfile on a component, with its state values in a file that only this run has.

import { closeSync, openSync, writeFileSync } from 'node:fs';
import { devNull } from 'node:os';
import { join, resolve } from 'node:path';
import { startProgram } from '../../../batch/program.js';
import type { Scope } from '../../../batch/scope.js';
import { messageOf, TfauthError } from '../../../errors.js';
import type { LocatedCluster } from '../../../integrations/clusters.js';
import type { Hop } from '../../../resolver/chain.js';
import type { ChildExit, ChildOptions, CommandLine } from '../../../run/process/child.js';
import { whileRunning } from '../../../run/process/interrupt.js';
import type { MapNode } from '../../../stacks/node.js';
import { writeYaml } from '../../../stacks/yaml/write.js';
import { createMemoryFolder, createRunFolder, type RunFolder, writingFiles } from '../../../system/run-folder.js';
import { STDOUT } from '../../../terminal/streams.js';

export interface HelmfileStart {
  scope: Scope;
  hops: Hop[];
  line: CommandLine;
  vars: MapNode;
  cluster: LocatedCluster | undefined;
  /** The value of `--redirect-stderr`, and the folder in which it was typed. */
  redirect: { path: string | undefined; from: string };
}

/** A function may have yielded a secret, so the file is outside the project, and on Linux in memory. */
function writeStateValues({ scope, vars }: HelmfileStart, run: RunFolder): string {
  const path = join(createMemoryFolder(scope.session.env, run), 'stack.helmfile.vars.yaml');
  writingFiles(() => writeFileSync(path, `${writeYaml(vars)}\n`, { mode: 0o600 }));
  return path;
}

/** A file is added to, since many components may write to it. */
function openErrors({ redirect: { path, from } }: HelmfileStart, run: RunFolder): number | undefined {
  if (path === undefined || path === '/dev/stderr') return undefined;
  if (path === '/dev/stdout') return STDOUT;
  try {
    const descriptor = openSync(path === '/dev/null' ? devNull : resolve(from, path), 'a', 0o600);
    run.onRemove(() => closeSync(descriptor));
    return descriptor;
  } catch (cause) {
    throw new TfauthError('store', `--redirect-stderr cannot write to ${path}: ${messageOf(cause)}`, {
      hint: 'Name a file in a folder that you can write to.',
      cause,
    });
  }
}

export function startHelmfile(
  start: HelmfileStart,
  child: ChildOptions,
  confirmed: readonly string[],
): Promise<ChildExit> {
  const { scope, hops, cluster } = start;
  const [program, ...args] = start.line;
  return whileRunning(async () => {
    const run = createRunFolder();
    try {
      const line: CommandLine = [program, '--state-values-file', writeStateValues(start, run), ...args];
      const options = { cluster, child: { ...child, stderrTo: openErrors(start, run) } };
      return await startProgram(scope, { hops, line, options }, confirmed);
    } finally {
      run.remove();
    }
  });
}
