import { CLOUDS } from '../clouds/index.js';
import type { Credentials } from '../credentials.js';
import { TfauthError } from '../errors.js';
import { expectedAccount, type Hop } from './chain.js';
import { atHop } from './context.js';

/** The `account_id` guard. Long-term keys on their way to a role do not tell their account. */
export function checkAccount(hop: Hop, credentials: Credentials, expected = expectedAccount(hop)): void {
  const cloud = CLOUDS[credentials.type];
  const actual = cloud?.accountOf(credentials);
  if (!expected || !cloud || actual === '' || actual?.toLowerCase() === expected.toLowerCase()) return;
  const found = actual ? `${cloud.accountNoun} ${actual}` : `no ${cloud.accountNoun}`;
  const message = `refused: its credentials are for ${found}, but its account_id is ${expected}`;
  throw atHop(hop, new TfauthError('denied', message, { hint: 'Check where it signs in, or correct account_id.' }));
}
