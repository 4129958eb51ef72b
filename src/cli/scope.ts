import { type Batch, dryRunOf, runBatch } from '../batch/batch.js';
import type { Scope } from '../batch/scope.js';
import { exitLike } from '../run/process/child.js';
import { posixWord } from '../text/quote.js';
import { chooseIdentities } from './choose.js';
import type { GlobalOptions } from './options.js';
import { inherited, startFolder, startSession } from './start.js';

/** Where a batch that the user typed begins. Under `--dry-run` nobody is asked to sign in, not even to discover identities. */
export async function startScope(
  globals: GlobalOptions,
  flags: Pick<Scope, 'yes' | 'dryRun'>,
  withRequired = true,
): Promise<Scope> {
  const session = await startSession(globals, { allKinds: true });
  const { file, profiles } = session.config;
  const { yes, dryRun } = flags;
  return {
    session,
    inherited,
    yes,
    dryRun,
    variables: {},
    choose: (within, typed) =>
      chooseIdentities(within, typed, { interaction: dryRun ? undefined : 'if-present', withRequired }),
    commandLine(words, folder) {
      const given = {
        chdir: folder !== startFolder && folder,
        config: globals.config && file,
        profile: globals.profile !== undefined && profiles.join(','),
        'log-level': globals.logLevel,
      };
      const options = Object.entries(given).flatMap(([name, value]) => (value ? [`--${name}`, value] : []));
      return ['tfauth', ...options, ...words].map(posixWord).join(' ');
    },
  };
}

export async function finishBatch(scope: Scope, batch: Promise<Batch>): Promise<never> {
  return exitLike(await runBatch(scope.dryRun ? dryRunOf(await batch) : await batch));
}
