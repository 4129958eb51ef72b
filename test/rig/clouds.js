// Configuration for Google Cloud and Azure, beside the AWS chain of `standard`.
import { APPLICATION, SUBSCRIPTION, TENANT } from '../simulated/azure/index.js';
import { DEPLOYER } from '../simulated/google/index.js';
import { createWorld, standard } from './world.js';

export const ADC_FILE = '~/.config/gcloud/application_default_credentials.json';

export const WIF = {
  kind: 'gcp/workload-identity-federation',
  project_number: '123456',
  workload_identity_pool_id: 'ci',
  workload_identity_provider_id: 'github',
};
export const AZURE_OIDC = { kind: 'azure/oidc', spec: { tenant_id: TENANT, client_id: APPLICATION } };

export const serviceAccount = (email = DEPLOYER, via = { provider: 'google' }, principal = {}) => ({
  kind: 'gcp/service-account',
  via,
  principal: { service_account_email: email, ...principal },
});
export const subscription = (id = SUBSCRIPTION, principal = {}) => ({
  kind: 'azure/subscription',
  via: { provider: 'entra' },
  principal: { subscription_id: id, ...principal },
});

/** Adds the identities `gcp`, on a user's ADC, and `azure`, on a browser sign-in. */
export const threeClouds = (identities = {}, providers = {}) =>
  standard(
    { gcp: serviceAccount(), azure: subscription(), ...identities },
    { google: { kind: 'gcp/adc' }, entra: { kind: 'azure/interactive', tenant_id: TENANT }, ...providers },
  );

export async function createCloudWorld(t, auth = threeClouds()) {
  const world = await createWorld(t, auth);
  world.write(ADC_FILE, JSON.stringify(world.google.userFile()));
  return world;
}

/** Starts a run that lasts until the test ends, and gives its child's environment. */
export async function holdRun(world, flags, options = {}) {
  const script = 'console.log(JSON.stringify(process.env)); process.stdin.resume()';
  const run = world.start(['exec', ...flags.split(' '), '--', process.execPath, '-e', script], {
    ...options,
    input: null,
  });
  const [line] = await run.sees(/^\{.*\}$/m);
  return { run, env: JSON.parse(line) };
}

export const integration = (kind, identity, spec) => ({ kind, via: { identity }, spec });
