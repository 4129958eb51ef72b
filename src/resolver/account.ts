import type { Credentials } from '../credentials.js';
import { TfauthError } from '../errors.js';
import { expectedAccount, type Hop } from './chain.js';
import { atHop } from './context.js';

/** The `account_id` guard. Long-term keys on their way to a role do not tell their account. */
export function checkAccount(hop: Hop, credentials: Credentials): void {
  const expected = expectedAccount(hop);
  if (!expected || credentials.type !== 'aws' || [expected, ''].includes(credentials.accountId)) return;
  const message = `refused: its credentials are for account ${credentials.accountId}, but its account_id is ${expected}`;
  throw atHop(hop, new TfauthError('denied', message, { hint: 'Check where it signs in, or correct account_id.' }));
}
