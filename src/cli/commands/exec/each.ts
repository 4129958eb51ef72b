import { basename } from 'node:path';
import { eachBatch } from '../../../batch/each.js';
import { checkEachFlags } from '../../../batch/matching.js';
import { identityWords } from '../../../components/arguments.js';
import type { CommandLine } from '../../../run/process/child.js';
import type { GlobalOptions, RunFlags } from '../../options.js';
import { finishBatch, startScope } from '../../scope.js';

/** `minTtl` is in milliseconds. */
export async function execEach(globals: GlobalOptions, line: CommandLine, flags: RunFlags): Promise<never> {
  checkEachFlags(flags);
  const { each = '', parallel, region, minTtl, yes } = flags;
  const scope = await startScope(globals, flags, !flags.static);
  const kept = [
    flags.static ? '--static' : [],
    region ? ['--region', region] : [],
    minTtl ? ['--min-ttl', `${minTtl / 1000}s`] : [],
    yes ? '--yes' : [],
  ].flat();
  const wordsFor = (name: string): string[] => ['exec', ...identityWords([name]), ...kept, '--', ...line];
  // As under a plain `exec`, any other program is asked about only if it starts Terraform.
  const run = { line, action: basename(line[0]), changes: false, options: { static: flags.static, region, minTtl } };
  return finishBatch(scope, eachBatch(scope, { ...run, each, parallel, wordsFor }));
}
