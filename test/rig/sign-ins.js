// The sign-ins that need something prepared on the machine. Each gives the configuration of an identity named `it`.

import assert from 'node:assert/strict';
import { PROD } from '../simulated/aws/index.js';
import { APPLICATION, TENANT } from '../simulated/azure/index.js';
import { serveManagedIdentity } from '../simulated/azure/machine.js';
import { CONNECTION } from '../simulated/ci.js';
import { BROKER } from '../simulated/google/index.js';
import { serviceAccount, subscription, WIF } from './clouds.js';
import { role } from './world.js';

const application = (more) => ({
  providers: { entra: { kind: 'azure/service-principal', tenant_id: TENANT, client_id: APPLICATION, ...more } },
  identities: { it: subscription() },
});
const onGoogle = (google) => ({ providers: { google }, identities: { it: serviceAccount() } });

/** Writes a configuration in which `FROM:NAME` stands for `!env NAME`. */
export function configureWithVariables(world, auth) {
  world.write('tfauth.yaml', world.read(world.configure(auth)).replace(/FROM:(\w+)/g, '!env $1'));
}

/** Registers a certificate for the application. The files have its authority's certificate too. */
async function writeCertificates(world) {
  const { status, screen } =
    await world.sh(`openssl req -x509 -newkey rsa:2048 -subj /CN=app -passout pass:hunter2 -keyout key -out cert
    cat "$SSL_CERT_FILE" key cert > app.pem
    export="openssl pkcs12 -export -in cert -inkey key -certfile $SSL_CERT_FILE -passin pass:hunter2"
    $export -passout pass:hunter2 -out app.pfx
    $export -passout pass: -keypbe PBE-SHA1-3DES -certpbe PBE-SHA1-3DES -macalg sha1 | base64 > vault.pfx`);
  assert.equal(status, 0, screen);
  world.azure.certificate = world.read('cert');
}

/** A real gcloud, signed in as these users. The first is the active one. */
export async function signInGcloud(world, ...accounts) {
  const rows = accounts.map((account) => [
    account,
    JSON.stringify({ ...world.google.userFile(account), token_uri: 'https://oauth2.googleapis.com/token' }),
  ]);
  world.write(
    '~/.config/gcloud/configurations/config_default',
    `[core]\naccount = ${accounts[0]}\n[auth]\nimpersonate_service_account = ${BROKER}\n`,
  );
  world.write('~/.config/gcloud/active_config', 'default');
  const script = `import json, sqlite3, sys
with sqlite3.connect(sys.argv[1]) as db:
  db.execute('CREATE TABLE credentials (account_id TEXT PRIMARY KEY, value BLOB)')
  db.executemany('INSERT INTO credentials VALUES (?, ?)', json.loads(sys.argv[2]))`;
  assert.equal(
    (
      await world.launch(['python3', '-c', script, world.path('~/.config/gcloud/credentials.db'), JSON.stringify(rows)])
        .done
    ).status,
    0,
  );
}

export const SIGN_INS = {
  'aws/login': () => ({ identities: { me: { kind: 'aws/login' }, it: role('Admin', PROD, { identity: 'me' }) } }),
  'a client secret'(world) {
    world.env.SP_VALUE = world.azure.clientSecret;
    return application({ client_secret: 'FROM:SP_VALUE' });
  },
  async 'a certificate'(world) {
    await writeCertificates(world);
    return application({ client_certificate: 'app.pfx', client_certificate_password: 'hunter2' });
  },
  async 'a managed identity'(world, t) {
    Object.assign(world.env, await serveManagedIdentity(t, world, true));
    return {
      providers: { entra: { kind: 'azure/managed-identity', client_id: APPLICATION } },
      identities: { it: subscription() },
    };
  },
  'Azure DevOps'(world) {
    Object.assign(world.env, world.cloud.ci.pipeline);
    return application({
      kind: 'azure/oidc',
      token_source: { type: 'azure-devops', service_connection_id: CONNECTION },
    });
  },
  async gcloud(world) {
    await signInGcloud(world, 'alice@example.com');
    return onGoogle({ kind: 'gcp/gcloud' });
  },
  GOOGLE_CREDENTIALS(world) {
    const key = world.google.keyFile(BROKER);
    world.cloud.secrets.add(key.private_key.split('\n')[1]);
    world.env.GOOGLE_CREDENTIALS = JSON.stringify(key);
    return onGoogle({ kind: 'gcp/adc', credentials: 'FROM:GOOGLE_CREDENTIALS' });
  },
  'a token command'(world) {
    Object.assign(world.env, world.cloud.ci.job, { ACTIONS_ID_TOKEN_REQUEST_TOKEN: undefined });
    const { ACTIONS_ID_TOKEN_REQUEST_URL: url, ACTIONS_ID_TOKEN_REQUEST_TOKEN: token } = world.cloud.ci.job;
    world.cloud.secrets.delete(token);
    world.program('issue-token', `curl -sS -H 'Authorization: Bearer ${token}' "${url}&audience=$1"`);
    return onGoogle({ ...WIF, token_source: { type: 'command', command: 'issue-token {audience}' } });
  },
};
