import { basename } from 'node:path';
import type { Batch } from '../../../batch/batch.js';
import { eachBatch } from '../../../batch/each.js';
import { checkEachFlags } from '../../../batch/matching.js';
import type { CommandLine } from '../../../run/process/child.js';
import type { Context } from '../../context.js';
import { scopeOf } from '../../scope.js';
import { startSession } from '../../start.js';
import type { RunFlags } from './flags.js';

export async function planEach(line: CommandLine, flags: RunFlags, context: Context): Promise<Batch> {
  checkEachFlags(flags);
  const { each = '', parallel, container, region, minTtl, yes } = flags;
  const scope = scopeOf(await startSession(context, { allKinds: true }), context, flags);
  const kept = [
    flags.static ? '--static' : [],
    container ? '--container' : [],
    region ? ['--region', region] : [],
    minTtl ? ['--min-ttl', `${minTtl / 1000}s`] : [],
    yes ? '--yes' : [],
  ].flat();
  const wordsFor = (choice: string[]): string[] => ['exec', ...choice, ...kept, '--', ...line];
  // As under a plain `exec`, any other program is asked about only if it starts Terraform.
  const changes = container ? (await import('./container.js')).changesOf(line) : false;
  const options = { static: flags.static, container, region, minTtl };
  const run = { line, action: basename(line[0]), changes, options };
  return eachBatch(scope, { ...run, each, parallel, wordsFor });
}
