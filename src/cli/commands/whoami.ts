import type { Command } from 'commander';
import { CLOUDS } from '../../clouds/index.js';
import { TfauthError } from '../../errors.js';
import type { Hop } from '../../resolver/chain.js';
import { commandFor } from '../../resolver/context.js';
import type { IssuedCredentials } from '../../resolver/expiry.js';
import { resolve, withCredentials } from '../../resolver/resolve.js';
import type { Session } from '../../resolver/session.js';
import { statusOf } from '../../resolver/status.js';
import { print } from '../../terminal/streams.js';
import { chooseIdentity } from '../choose.js';
import { addExamples, type IdentityOptions, identityOption, outputOption } from '../options.js';
import { globalOptions, startSession } from '../start.js';
import { formatSummary, summarize } from '../summary.js';

interface Flags extends IdentityOptions {
  output: 'text' | 'json';
  verify?: boolean;
}

/** The credentials, with the principal that the cloud itself reports for them. */
function verified(session: Session, hop: Hop): Promise<IssuedCredentials> {
  return withCredentials(session, hop, { interaction: 'never' }, async (issued) => {
    const principal = await CLOUDS[hop.yields]?.verify(issued.credentials, session);
    // Where the cloud cannot be asked, its issuing new credentials is the proof.
    if (!principal) return resolve(session, hop, { interaction: 'never', strict: true, maxAge: 0 });
    return { ...issued, credentials: { ...issued.credentials, principal } };
  });
}

export function define(command: Command): void {
  command
    .description('show who an identity is, and how long it stays signed in')
    .addOption(identityOption())
    .addOption(outputOption())
    .option('--verify', 'ask the cloud, renewing if that takes no person')
    .action(async (flags: Flags) => {
      const session = await startSession(globalOptions(command));
      const hop = await chooseIdentity(session, flags.identity);
      const issued = flags.verify ? await verified(session, hop) : undefined;
      const status = await statusOf(session, hop);
      const summary = summarize(session, hop, issued ? { ...status, state: 'valid', issued } : status);
      print(flags.output === 'json' ? JSON.stringify(summary, null, 2) : formatSummary(summary, hop));
      if (summary.status === 'signed-out') {
        throw new TfauthError('sign-in', `${hop.name} is signed out`, {
          hint: `Run: ${commandFor(session, hop, 'login')}`,
        });
      }
    });
  addExamples(command, 'tfauth whoami -i dev', 'tfauth whoami --verify --output json');
}
