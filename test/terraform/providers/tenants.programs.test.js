import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { signInAz } from '../../rig/az.js';
import { AZURE_OIDC, subscription, threeClouds } from '../../rig/clouds.js';
import { needs, PROVIDER_MIRROR } from '../../rig/programs.js';
import { createProviderWorld, seen } from '../../rig/providers.js';
import { APPLICATION, OTHER_TENANT, SUBSCRIPTION, TENANT } from '../../simulated/azure/index.js';

const READ = 'data "azuread_domains" "it" {}\n';
const azuread = (tenant, more = '') => `provider "azuread" {\n tenant_id = ${tenant}\n ${more}\n}\n${READ}`;
const [OWN, OTHER] = [`"${TENANT}"`, `"${OTHER_TENANT}"`];
const BY_VARIABLE = `variable "tenant" { default = ${OWN} }\n${azuread('var.tenant')}`;
const COMPUTED = azuread(`trimprefix("x-${TENANT}", "x-")`);
const REFUSAL = new RegExp(`refused: .* names the tenant ${OTHER_TENANT}, and it would work in ${TENANT}`);

async function tenantWorld(t, files, auth) {
  const world = await createProviderWorld(t, auth);
  for (const [path, content] of Object.entries(files)) world.write(path, content);
  world.write('Makefile', 'plan:\n\tterraform plan\n');
  return world;
}

const PROGRAMS = needs('terraform', 'make', PROVIDER_MIRROR);

describe('a provider that names another tenant is refused', { concurrency: 2, ...PROGRAMS }, () => {
  const main = (text) => ({ 'main.tf': text });
  const withFiles = threeClouds({ azure: { ...subscription(), terraform: { var_files: ['b2c.tfvars'] } } });
  for (const [how, files, line = 'terraform plan', auth] of [
    ['in azuread', main(azuread(OTHER))],
    ['in azurerm', main(`provider "azurerm" {\n features {}\n tenant_id = ${OTHER}\n}`)],
    ['behind make', main(azuread(OTHER)), 'make'],
    ['in another folder', { 'b2c/main.tf': azuread(OTHER) }, 'terraform -chdir=b2c apply -auto-approve'],
    ['under an alias', main(`provider "azuread" {}\n${azuread(OTHER, 'alias = "b2c"')}`)],
    [
      'under another local name',
      main(`terraform {\n required_providers {\n entra = { source = "hashicorp/azuread" }\n }\n}
        provider "entra" { tenant_id = ${OTHER} }`),
    ],
    [
      'in JSON',
      { 'main.tf.json': JSON.stringify({ provider: { azuread: [{}, { alias: 'b', tenant_id: OTHER_TENANT }] } }) },
    ],
    ['in an override file', { 'main.tf': azuread(OWN), 'override.tf': `provider "azuread" { tenant_id = ${OTHER} }` }],
    ['by a flag', main(BY_VARIABLE), `terraform plan -var tenant=${OTHER_TENANT}`],
    ['by terraform.tfvars', { 'main.tf': BY_VARIABLE, 'terraform.tfvars': `tenant = ${OTHER}` }],
    [
      'by the identity’s var_files',
      { 'main.tf': BY_VARIABLE, 'b2c.tfvars': `tenant = ${OTHER}` },
      undefined,
      withFiles,
    ],
    [
      'by a map in a variable',
      main(`variable "tenants" { type = map(string) }\n${azuread('var.tenants[terraform.workspace]')}`),
      `env TF_VAR_tenants={default=${OTHER}} terraform plan`,
    ],
    ['by a condition', main(`locals { env = "b2c" }\n${azuread(`local.env == "dev" ? ${OWN} : lower(${OTHER})`)}`)],
    ['by a wrapper’s ARM_TENANT_ID', main(READ), `env ARM_TENANT_ID=${OTHER_TENANT} terraform plan`],
    [
      'with a secret that is null',
      main(
        `variable "it" { default = null }\n${azuread(OTHER, `client_id = "${APPLICATION}"\n client_secret = var.it`)}`,
      ),
    ],
  ]) {
    test(how, async (t) => {
      const world = await tenantWorld(t, files, auth);
      const { status, stderr } = await world.run(`exec -i azure -- ${line}`);
      assert.match(stderr, REFUSAL);
      assert.equal(status, line === 'make' ? 2 : 77);
      assert.equal(world.cloud.count('Graph'), 0);
    });
  }

  test('in a module that it calls', async (t) => {
    const world = await tenantWorld(t, {
      'main.tf': `module "b2c" {\n source = "./b2c"\n tenant = ${OTHER}\n}`,
      'b2c/main.tf': BY_VARIABLE,
    });
    await world.ok('exec -i azure -- terraform get');
    assert.match(
      (await world.fails(77, 'exec -i azure -- terraform plan')).stderr,
      /"azuread" in b2c\/main.tf names the/,
    );
  });

  test('in a plan that was saved with it', async (t) => {
    const world = await tenantWorld(t, main(BY_VARIABLE), threeClouds({}, { entra: AZURE_OIDC }));
    Object.assign(world.env, world.cloud.ci.job);
    await world.ok(`exec -i azure --static -- terraform plan -out saved -var tenant=${OTHER_TENANT}`);
    assert.match((await world.fails(77, 'exec -i azure -- terraform apply saved')).stderr, REFUSAL);
  });
});

describe('a provider gets the tenant that it names', { concurrency: 2, ...PROGRAMS }, () => {
  const ofDefault =
    'provider "azuread" { alias = "home" }\ndata "azuread_client_config" "it" { provider = azuread.home }\n';
  for (const [how, text] of [
    ['its own, in capitals', azuread(OWN.toUpperCase())],
    ['its own, from client_config', ofDefault + azuread('data.azuread_client_config.it.tenant_id')],
    ['its own, where the variable is null', `variable "tenant" { default = null }\n${azuread('var.tenant')}`],
  ]) {
    test(how, async (t) => {
      const world = await tenantWorld(t, { 'main.tf': text });
      const { stderr } = await world.ok('exec -i azure -- terraform apply -auto-approve');
      assert.doesNotMatch(stderr, /tfauth: warning/);
      assert.deepEqual(seen(world, 'Graph', 'tenant'), [TENANT]);
    });
  }

  test('another, under --static', async (t) => {
    const world = await tenantWorld(t, { 'main.tf': azuread(OTHER) }, threeClouds({}, { entra: AZURE_OIDC }));
    await world.ok('exec -i azure --static -- terraform plan', { env: world.cloud.ci.job });
    assert.deepEqual(seen(world, 'Graph', 'caller', 'tenant'), [`${APPLICATION} ${OTHER_TENANT}`]);
  });

  test('another, through az after env', needs('az'), async (t) => {
    const auth = threeClouds({}, { entra: { kind: 'azure/cli', tenant_id: TENANT } });
    const world = await tenantWorld(t, { 'main.tf': azuread(OTHER) }, auth);
    signInAz(world, { [SUBSCRIPTION]: 'alice@example.com' });
    const env = { REQUESTS_CA_BUNDLE: world.env.SSL_CERT_FILE };
    const { status, screen } = await world.sh('eval "$(tfauth env azure)"; terraform plan', { env });
    assert.equal(status, 0, screen);
    assert.deepEqual(seen(world, 'Graph', 'caller', 'tenant'), [`alice@example.com ${OTHER_TENANT}`]);
  });

  test('another, by a secret of its own, with a warning', async (t) => {
    const own = `client_id = "${APPLICATION}"\n client_secret = var.it`;
    const world = await tenantWorld(t, { 'main.tf': `variable "it" {}\n${azuread(OTHER, own)}` });
    const { stderr } = await world.ok('exec -i azure -- terraform plan', {
      env: { TF_VAR_it: world.azure.clientSecret },
    });
    assert.match(stderr, /provider "azuread" in main.tf signs in by its own client_secret/);
    assert.deepEqual(seen(world, 'Graph', 'caller', 'tenant'), [`${APPLICATION} ${OTHER_TENANT}`]);
    world.assertNoSecretIn(stderr);
  });
});

describe('a tenant that cannot be worked out', { concurrency: 2, ...PROGRAMS }, () => {
  const DOUBT = /cannot tell which tenant provider "azuread" in main.tf names/;

  test('is a warning for a plan', async (t) => {
    const world = await tenantWorld(t, { 'main.tf': COMPUTED });
    assert.match((await world.ok('exec -i azure -- terraform plan')).stderr, DOUBT);
  });

  test('refuses a change that nobody can be asked about, unless it has --yes', async (t) => {
    const world = await tenantWorld(t, { 'main.tf': COMPUTED });
    assert.match((await world.fails(77, 'exec -i azure -- terraform apply -auto-approve')).stderr, DOUBT);
    assert.equal(world.cloud.count('Graph'), 0);
    assert.match((await world.ok('exec -i azure --yes -- terraform apply -auto-approve')).stderr, DOUBT);
  });

  test('is asked about at a terminal', needs('script'), async (t) => {
    const world = await tenantWorld(t, { 'main.tf': COMPUTED });
    const run = world.terminal('tfauth exec -i azure -- terraform apply -auto-approve');
    await run.answer(/Go on with terraform apply all the same/, 'y');
    assert.equal((await run.done).status, 0);
  });
});
