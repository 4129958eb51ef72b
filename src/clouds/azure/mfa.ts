import type { AzureCredentials } from '../../credentials.js';
import { claimsOf } from '../../sign-in/claims.js';
import { posixWord } from '../../text/quote.js';

/** The challenge with which Resource Manager asks for MFA. */
const MFA_CLAIMS = Buffer.from('{"access_token":{"acrs":{"essential":true,"values":["p1"]}}}').toString('base64');

/** Only a person's token says how they signed in. */
export function missingMfa(
  { accessToken, handOff, tenantId }: AzureCredentials,
  login: (...flags: string[]) => string,
): string | undefined {
  const { amr, acrs } = claimsOf(accessToken);
  if (!Array.isArray(amr) || /mfa|fido/.test(amr.join()) || [acrs].flat().includes('p1')) return undefined;
  const command = handOff?.ARM_USE_CLI
    ? `az login --tenant ${posixWord(tenantId)} --claims-challenge ${MFA_CLAIMS} && ${login('--force')}`
    : login('--claims', MFA_CLAIMS);
  return `this sign-in shows no MFA, without which Azure refuses to create, change or delete anything\n  To add it, run: ${command}`;
}
