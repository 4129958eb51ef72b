// A real az, signed in as users of the simulated Entra.
import { createHash } from 'node:crypto';
import { TENANT } from '../simulated/azure/index.js';

const AZ_CLIENT = '04b07795-8ddb-461a-bbee-02f9e1bf7b46';

/** `accounts` maps each subscription to its user. The first is az's default. */
export function signInAz(world, accounts) {
  const environment = 'login.microsoftonline.com';
  const cache = { Account: {}, RefreshToken: {} };
  for (const username of new Set(Object.values(accounts))) {
    const home_account_id = `${createHash('md5').update(username).digest('hex')}.${TENANT}`;
    const common = { home_account_id, environment };
    cache.Account[`${home_account_id}-${environment}-${TENANT}`] = {
      ...common,
      realm: TENANT,
      username,
      authority_type: 'MSSTS',
    };
    const secret = world.azure.refreshTokenFor(username, AZ_CLIENT);
    cache.RefreshToken[`${home_account_id}-${environment}-refreshtoken-${AZ_CLIENT}--`] = {
      ...common,
      credential_type: 'RefreshToken',
      client_id: AZ_CLIENT,
      secret,
      target: '',
    };
  }
  const subscriptions = Object.entries(accounts).map(([id, name], index) => ({
    id,
    name: `subscription ${index}`,
    state: 'Enabled',
    isDefault: index === 0,
    tenantId: TENANT,
    environmentName: 'AzureCloud',
    user: { name, type: 'user' },
  }));
  world.write('~/.azure/msal_token_cache.json', JSON.stringify(cache));
  world.write('~/.azure/azureProfile.json', JSON.stringify({ subscriptions }));
  // Without it, az looks for a newer version of itself.
  world.write(
    '~/.azure/versionCheck.json',
    JSON.stringify({ versions: { core: { local: '2.45.0' } }, update_time: new Date().toISOString() }),
  );
}
