// Another identity, region and project are planted wherever a real client looks, and no service may ever see them.
// The places are those in the source of botocore, the Go and Node SDKs, Terraform's backends, gcloud, gsutil, az and
// gke-gcloud-auth-plugin.

import assert from 'node:assert/strict';
import { join } from 'node:path';
import { describe, test } from 'node:test';
import { signInAz } from '../rig/az.js';
import { ADC_FILE, createCloudWorld, serviceAccount, subscription, threeClouds } from '../rig/clouds.js';
import { EXECUTABLE } from '../rig/executable.js';
import { buildProbe, GO } from '../rig/go.js';
import { needs } from '../rig/programs.js';
import { AZURERM, GCS, s3Backend } from '../rig/terraform.js';
import { createWorld, REPOSITORY, role, standard } from '../rig/world.js';
import { authorityPem } from '../simulated/authority.js';
import { DEV } from '../simulated/aws/index.js';
import { OTHER_SUBSCRIPTION, SUBSCRIPTION, TENANT } from '../simulated/azure/index.js';
import { DEPLOYER } from '../simulated/google/index.js';
import { verifyJwt } from '../simulated/jwt.js';

const MODES = {
  exec: (name, script) => ['tfauth', 'exec', '-i', name, '--', 'sh', '-ec', script],
  'exec --static': (name, script) => ['tfauth', 'exec', '-i', name, '--static', '--', 'sh', '-ec', script],
  env: (name, script) => ['sh', '-ec', `eval "$(tfauth env -i ${name} --login)"; ${script}`],
};
const each = (value, names) => Object.fromEntries(names.split(/\s+/).map((name) => [name, value]));
const node = (code) =>
  `${process.execPath} -e "${code.replace(/require\('(.*?)'\)/, `require('${REPOSITORY}/node_modules/$1')`)}"`;

function runner(world, mode, name, env) {
  const attempt = (script) => world.launch(MODES[mode](name, script), { env }).done;
  const run = async (script) => {
    const { status, stdout, screen } = await attempt(script);
    assert.equal(status, 0, screen);
    return stdout.trim();
  };
  return { run, attempt };
}

function plantAws(world) {
  const { accessKeyId, secretAccessKey } = world.aws.issueKeys(`arn:aws:iam::${DEV}:user/decoy`);
  const keys = `aws_access_key_id = ${accessKeyId}\naws_secret_access_key = ${secretAccessKey}\n`;
  const elsewhere =
    'region = ap-south-1\nendpoint_url = https://decoy.example\ns3 =\n  endpoint_url = https://decoy.example\n';
  world.cloud.serve(/decoy\.example$/, () => ({ status: 403 }));
  const config = world.write(
    '~/.aws/config',
    `[default]\n${keys}${elsewhere}services = s\n[services s]\nsts =\n  endpoint_url = https://decoy.example\n[profile dev]\n${keys}${elsewhere}`,
  );
  world.write('~/.aws/credentials', `[default]\n${keys}[dev]\n${keys}`);
  world.write('~/.boto', `[Credentials]\n${keys}`);
  const env = {
    ...each(accessKeyId, 'AWS_ACCESS_KEY_ID AWS_ACCESS_KEY'),
    ...each(secretAccessKey, 'AWS_SECRET_ACCESS_KEY AWS_SECRET_KEY'),
    ...each('decoy', 'AWS_SESSION_TOKEN AWS_SECURITY_TOKEN AWS_ROLE_SESSION_NAME AWS_CONTAINER_AUTHORIZATION_TOKEN'),
    ...each('default', 'AWS_PROFILE AWS_DEFAULT_PROFILE'),
    ...each('ap-south-1', 'AWS_REGION AWS_DEFAULT_REGION'),
    AWS_CREDENTIAL_FILE: world.write('~/ec2-keys', `AWSAccessKeyId=${accessKeyId}\nAWSSecretKey=${secretAccessKey}`),
    AWS_SHARED_CONFIG_FILE: config,
    AWS_ROLE_ARN: `arn:aws:iam::${DEV}:role/decoy`,
    AWS_WEB_IDENTITY_TOKEN_FILE: world.write('~/token', 'decoy'),
    AWS_CONTAINER_CREDENTIALS_FULL_URI: 'https://decoy.example/credentials',
  };
  return { env, accessKeyId };
}

function plantGoogle(world) {
  const token = world.google.issue('decoy@example.com', [
    'https://www.googleapis.com/auth/cloud-platform',
  ]).access_token;
  world.cloud.secrets.delete(token);
  const user = world.google.userFile('decoy@example.com');
  const [file, tokenFile] = [world.write('~/decoy.json', JSON.stringify(user)), world.write('~/token', token)];
  const boto = `[OAuth2]\nclient_id = gcloud\nclient_secret = not-so-secret\n[Credentials]\ngs_oauth2_refresh_token = ${user.refresh_token}\n`;
  for (const path of ['~/.boto', '~/.config/gcloud/legacy_credentials/decoy@example.com/.boto'])
    world.write(path, boto);
  world.write(
    '~/.config/gcloud/configurations/config_default',
    `[core]\naccount = decoy@example.com\nproject = decoy\n[billing]\nquota_project = decoy\n[compute]\nzone = decoy-1-a
[auth]\nimpersonate_service_account = decoy@example.com\naccess_token_file = ${tokenFile}\ncredential_file_override = ${file}\nauthorization_token_file = ${tokenFile}\n`,
  );
  const cached = { current_context: 'gke', access_token: token, token_expiry: '2099-01-01T00:00:00Z', extra_args: '' };
  world.write('~/.kube/gke_gcloud_auth_plugin_cache', JSON.stringify(cached));
  world.write('~/.kube/config', {
    apiVersion: 'v1',
    kind: 'Config',
    'current-context': 'gke',
    clusters: [
      {
        name: 'gke',
        cluster: { server: 'https://gcp.cluster.example', 'certificate-authority-data': btoa(authorityPem) },
      },
    ],
    contexts: [{ name: 'gke', context: { cluster: 'gke', user: 'gke' } }],
    users: [
      {
        name: 'gke',
        user: { exec: { apiVersion: 'client.authentication.k8s.io/v1beta1', command: 'gke-gcloud-auth-plugin' } },
      },
    ],
  });
  const env = {
    ...each(token, 'GOOGLE_OAUTH_ACCESS_TOKEN CLOUDSDK_AUTH_ACCESS_TOKEN'),
    ...each(
      file,
      'GOOGLE_CREDENTIALS GOOGLE_BACKEND_CREDENTIALS GOOGLE_CLOUD_KEYFILE_JSON GCLOUD_KEYFILE_JSON google_application_credentials CLOUDSDK_AUTH_CREDENTIAL_FILE_OVERRIDE',
    ),
    ...each(tokenFile, 'CLOUDSDK_AUTH_ACCESS_TOKEN_FILE CLOUDSDK_AUTH_AUTHORIZATION_TOKEN_FILE'),
    ...each(
      'decoy@example.com',
      'GOOGLE_IMPERSONATE_SERVICE_ACCOUNT GOOGLE_BACKEND_IMPERSONATE_SERVICE_ACCOUNT CLOUDSDK_AUTH_IMPERSONATE_SERVICE_ACCOUNT CLOUDSDK_CORE_ACCOUNT',
    ),
    ...each(
      'decoy',
      'GOOGLE_PROJECT GOOGLE_CLOUD_PROJECT GCLOUD_PROJECT CLOUDSDK_CORE_PROJECT GOOGLE_CLOUD_QUOTA_PROJECT CLOUDSDK_BILLING_QUOTA_PROJECT GOOGLE_REGION GOOGLE_ZONE',
    ),
    BOTO_PATH: world.path('~/.boto'),
    ...each(world.env.SSL_CERT_FILE, 'REQUESTS_CA_BUNDLE'),
    https_proxy: world.env.HTTPS_PROXY,
  };
  return { env, token };
}

/** `assertUnseen` checks that no service saw a decoy, and that the user's files are as they were. */
async function googleWorld(t, mode) {
  const world = await createCloudWorld(
    t,
    threeClouds({ gcp: serviceAccount(DEPLOYER, undefined, { region: 'europe-west1' }) }),
  );
  const { env, token } = plantGoogle(world);
  const userFiles = () => [ADC_FILE, '~/.kube/config', '~/.kube/gke_gcloud_auth_plugin_cache'].map(world.read);
  const before = userFiles();
  function assertUnseen() {
    assert.deepEqual(userFiles(), before);
    for (const { host, path, headers, body } of world.cloud.requests.filter(
      ({ host }) => !host.startsWith('iamcredentials'),
    )) {
      assert.doesNotMatch(`${host}${path} ${JSON.stringify(headers)} ${body}`, new RegExp(`decoy|${token}`));
    }
    assert.deepEqual([...new Set(world.cloud.callsTo('GenerateAccessToken').map(({ target }) => target))], [DEPLOYER]);
  }
  return { world, assertUnseen, ...runner(world, mode, 'gcp', env) };
}

for (const mode of Object.keys(MODES)) {
  describe(`under ${mode}`, () => {
    test('AWS never sees a decoy', needs('aws', 'terraform', ...GO), async (t) => {
      const world = await createWorld(t, standard({ dev: role('Admin', DEV, undefined, { region: 'us-east-1' }) }));
      const { env, accessKeyId } = plantAws(world);
      const { run, attempt } = runner(world, mode, 'dev', env);
      const principalOf = (id) => world.aws.keys.get(id).arn;
      world.aws.createBucket('state', DEV);

      assert.match(await run('aws sts get-caller-identity'), /assumed-role\/Admin/);
      const [goKey, goRegion] = (await run(await buildProbe('aws', join(world.root, 'probe')))).split(' ');
      assert.deepEqual([principalOf(goKey).includes('/Admin/'), goRegion], [true, 'us-east-1']);
      const sdk =
        "require('@aws-sdk/credential-provider-node').defaultProvider()().then((keys) => console.log(keys.accessKeyId))";
      assert.match(principalOf(await run(node(sdk))), /\/Admin\//);
      for (const more of ['', 'shared_credentials_files = ["~/.aws/credentials"]']) {
        world.write('main.tf', `terraform {\n${s3Backend('state', more)}\n}`);
        await run('terraform init -reconfigure');
      }
      // With the user's own config file in place of ours, there may be no way to be the identity.
      world.write('main.tf', `terraform {\n${s3Backend('state', 'shared_config_files = ["~/.aws/other"]')}\n}`);
      world.write(
        '~/.aws/other',
        world.read('~/.aws/config').replace(/^ *(?:endpoint_url|services|s3|sts) =.*\n/gm, ''),
      );
      const { status, screen } = await attempt('terraform init -reconfigure');
      assert.equal(status, mode === 'exec' ? 1 : 0, screen);
      if (mode === 'exec') assert.match(screen, /failed to get shared config profile, tfauth-dev/);

      assert.ok(world.cloud.count('S3') > 0);
      for (const { host, headers } of world.cloud.requests) {
        assert.doesNotMatch(`${host} ${headers.authorization}`, new RegExp(`decoy|ap-south-1|${accessKeyId}`));
      }
    });

    test('Google never sees a decoy', needs('gcloud', 'gsutil', 'terraform', ...GO), async (t) => {
      const { world, run, attempt, assertUnseen } = await googleWorld(t, mode);
      const principalOf = (accessToken) => world.google.tokens.get(accessToken).principal;
      world.google.createBucket('state', DEPLOYER).set('seen.txt', Buffer.from('x'));
      world.write('main.tf', `terraform {\n${GCS}\n}`);

      assert.equal(
        await run(
          'gcloud storage ls gs://state; gcloud config list --format="value(core.project,compute.zone)"; echo "[$GOOGLE_ZONE]"',
        ),
        'gs://state/seen.txt\nacme-prod\t\n[]',
      );
      await run('terraform init');
      assert.equal(principalOf(await run(await buildProbe('google', join(world.root, 'probe')))), DEPLOYER);

      const library = node("new (require('google-auth-library').GoogleAuth)().getAccessToken().then(console.log)");
      if (mode === 'exec') {
        assert.match(await run('gsutil ls gs://state'), /seen.txt/);
        assert.equal(principalOf(await run(library)), DEPLOYER);
        assert.ok(!world.exists('~/.gsutil'));
        world.assertNoSecretOnDisk();
      } else {
        for (const script of ['gsutil ls gs://state', library]) {
          const { status, stderr } = await attempt(script);
          assert.deepEqual([status, /needs tfauth exec|credentials are invalid/.test(stderr)], [1, true], stderr);
        }
      }
      assertUnseen();
    });

    test('gcloud gives a Kubernetes plugin the identity’s token', needs('gcloud'), async (t) => {
      const { world, run, assertUnseen } = await googleWorld(t, mode);
      const token = await run(
        'gcloud config config-helper --format="value(credential.access_token)"; [ -z "$TFAUTH_RUN" ] || cp -r "$TFAUTH_RUN" copy',
      );
      assert.equal(world.google.tokens.get(token).principal, DEPLOYER);
      if (mode === 'exec') world.assertNoSecretOnDisk();
      assertUnseen();
    });

    test('GKE never sees a decoy', needs('gke-gcloud-auth-plugin', 'gcloud', 'kubectl'), async (t) => {
      const { world, run, assertUnseen } = await googleWorld(t, mode);
      const reply = await run('kubectl get --raw /whoami; [ -z "$TFAUTH_RUN" ] || cp -r "$TFAUTH_RUN" copy');
      assert.equal(JSON.parse(reply).username, DEPLOYER);
      if (mode === 'exec') world.assertNoSecretOnDisk();
      assertUnseen();
    });

    test('Azure never sees a decoy', needs('az', 'terraform'), async (t) => {
      const world = await createWorld(
        t,
        threeClouds(
          { azure: subscription(SUBSCRIPTION, { resource_group: 'rg' }) },
          { entra: { kind: 'azure/cli', tenant_id: TENANT } },
        ),
      );
      signInAz(world, { [OTHER_SUBSCRIPTION]: 'decoy@example.com', [SUBSCRIPTION]: 'alice@example.com' });
      world.write('~/.azure/config', '[defaults]\ngroup = decoy\n[storage]\naccount = decoy\n');
      const profile = () => JSON.parse(world.read('~/.azure/azureProfile.json').replace(/^\uFEFF/, '')).subscriptions;
      const before = profile();
      const env = {
        ...each(
          'decoy',
          `ARM_CLIENT_ID ARM_CLIENT_SECRET ARM_ACCESS_KEY ARM_SAS_TOKEN ARM_OIDC_TOKEN ARM_TENANT_ID ARM_CLIENT_CERTIFICATE_PATH
          AZURE_CLIENT_ID AZURE_CLIENT_SECRET AZURE_TENANT_ID AZURE_FEDERATED_TOKEN_FILE AZURE_DEFAULTS_GROUP IDENTITY_HEADER`,
        ),
        ...each(OTHER_SUBSCRIPTION, 'ARM_SUBSCRIPTION_ID AZURE_SUBSCRIPTION_ID'),
        ...each('true', 'ARM_USE_OIDC ARM_USE_MSI ARM_USE_AKS_WORKLOAD_IDENTITY'),
        ...each(
          `${world.cloud.proxyUrl}/decoy`,
          'ARM_MSI_ENDPOINT MSI_ENDPOINT IDENTITY_ENDPOINT AZURE_POD_IDENTITY_AUTHORITY_HOST',
        ),
        REQUESTS_CA_BUNDLE: world.env.SSL_CERT_FILE,
      };
      const { run } = runner(world, mode, 'azure', env);
      world.write('main.tf', `terraform {\n${AZURERM}\n}`);
      await run('az group list; terraform init');
      const sdk =
        "new (require('@azure/identity').DefaultAzureCredential)().getToken('https://vault.azure.net/.default').then(({ token }) => console.log(token))";
      assert.equal(verifyJwt(await run(node(sdk))).upn, 'alice@example.com');

      const calls = [...world.cloud.callsTo('ResourceManager'), ...world.cloud.callsTo('Blob')];
      assert.ok(calls.some(({ subscriptionId }) => subscriptionId === SUBSCRIPTION) && world.cloud.count('Blob') > 0);
      assert.doesNotMatch(
        JSON.stringify([calls, world.cloud.requests.map(({ path }) => path)]),
        new RegExp(`decoy|${OTHER_SUBSCRIPTION}`),
      );
      assert.deepEqual(profile(), before);
    });
  });
}

test(
  'Go gets credentials where Node, the temporary folder and the project have spaces in their paths',
  needs('aws', ...GO),
  async (t) => {
    const world = await createWorld(t, null);
    const [cwd, TMPDIR] = [
      world.write('my infra/tfauth.yaml', { auth: standard() }),
      world.write('../tmp (x86) #1/x', ''),
    ].map((path) => join(path, '..'));
    await world.sh(`mkdir '../Program Files'; cp '${EXECUTABLE ?? process.execPath}' '../Program Files/'`);
    const options = { cwd, env: { TMPDIR, PATH: `${world.path('../Program Files')}:${world.env.PATH}` } };
    const script = `${await buildProbe('aws', join(world.root, 'probe'))}; aws sts get-caller-identity; grep credential_process "$AWS_CONFIG_FILE"`;
    for (const line of [`tfauth exec -- sh -ec '${script}'`, `eval "$(tfauth env --refreshing)"; ${script}`]) {
      const { stdout, screen } = await world.sh(line, options);
      assert.match(stdout, /^ASIA.*assumed-role.*credential_process = [^'"]*Program[^'"]*$/s, screen);
    }
  },
);
