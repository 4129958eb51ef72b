import { type Command, Option } from 'commander';
import { chainOf } from '../../resolver/chain.js';
import { login } from '../../resolver/login.js';
import { print } from '../../terminal/streams.js';
import { chooseIdentity, findName, isSwitchedOff } from '../choose.js';
import { addExamples, type IdentityOptions, identityOption } from '../options.js';
import { globalOptions, startSession } from '../start.js';
import { formatSummary, summarize } from '../summary.js';

interface Flags extends IdentityOptions {
  provider?: string;
  force?: boolean;
}

export function define(command: Command): void {
  command
    .description('sign in, unless already signed in')
    .addOption(identityOption())
    .addOption(new Option('-p, --provider <name>', 'sign in to a provider, without an identity').conflicts('identity'))
    .option('--force', 'sign in anew')
    .action(async ({ identity, provider, force = false }: Flags) => {
      if (!provider && isSwitchedOff(identity)) return;
      const session = await startSession(globalOptions(command));
      const hop = provider
        ? await chainOf(session, { section: 'providers', name: findName(session.config, 'providers', provider) })
        : await chooseIdentity(session, identity);
      print(formatSummary(summarize(session, hop, await login(session, hop, force)), hop));
    });
  addExamples(command, 'tfauth login -i prod-admin', 'tfauth login --provider sso --force');
}
