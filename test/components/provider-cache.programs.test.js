// A real provider from a simulated registry, for several layers and identities.

import assert from 'node:assert/strict';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { before, describe, test } from 'node:test';
import { createGraphWorld, layerWith, meeting } from '../rig/graph.js';
import { needs, PROVIDER_MIRROR } from '../rig/programs.js';
import { createStackWorld, MODULE, stackWith } from '../rig/stacks.js';
import { filesUnder } from '../rig/world.js';
import { releaseOf, serveProviderRegistry } from '../simulated/provider-registry.js';

const LAYER = layerWith('terraform {\nrequired_providers { azuread = { source = "hashicorp/azuread" } }\n}');
const CACHE = '~/.cache/tfauth/providers';
const LOCK = '.terraform.lock.hcl';
const PLAN = 'terraform plan --all';

describe('a provider', { concurrency: 2, ...needs('terraform', 'gpg', 'zip', PROVIDER_MIRROR) }, () => {
  let release;
  before(() => {
    release = releaseOf(join(PROVIDER_MIRROR, 'registry.terraform.io/hashicorp/azuread'), 'azuread');
  });

  async function registryWorld(t, settings) {
    const world = await createGraphWorld(t, { a: LAYER, b: LAYER }, settings);
    serveProviderRegistry(world.cloud, release);
    world.downloads = () => world.cloud.count('DownloadProvider');
    world.copies = () => filesUnder(world.root).filter((path) => path.includes('/terraform-provider-')).length;
    return world;
  }

  test('is downloaded once for two stacks in one folder, whose lock file ends up in that folder', async (t) => {
    const of = (stage) => stackWith({ vpc: {} }, {}, stage);
    const world = await createStackWorld(t, { 'deploy/dev': of('dev'), 'deploy/prod': of('prod') });
    serveProviderRegistry(world.cloud, release);
    world.module('vpc', `${MODULE}terraform {\nrequired_providers { azuread = { source = "hashicorp/azuread" } }\n}`);
    world.write('~/hook-dev', meeting('dev', 'prod'));
    world.write('~/hook-prod', meeting('prod', 'dev'));
    await world.ok('terraform deploy --all --parallel 2');
    await world.ok('terraform plan --all -detailed-exitcode');
    assert.equal(world.cloud.count('DownloadProvider'), 1);
    assert.match(world.read(`components/terraform/vpc/${LOCK}`), /"h1:.*\n.*"zh:/);
  });

  for (const command of ['terraform', 'terraform-1.5.7', 'tofu']) {
    test(`is downloaded once by ${command}, and every lock file is that of a download`, needs(command), async (t) => {
      const world = await registryWorld(t, { command });
      await world.ok(`${PLAN} --parallel 2`);
      await world.ok('terraform init --all --each * --parallel 2');
      assert.deepEqual([world.downloads(), world.copies()], [1, 1]);
      world.write('plain/main.tf', LAYER);
      assert.equal((await world.sh(`${command} -chdir=plain init`)).status, 0);
      assert.match(world.read(`plain/${LOCK}`), /"h1:.*\n.*"zh:.*\n.*"zh:/);
      for (const layer of ['a', 'b']) assert.equal(world.read(`${layer}/${LOCK}`), world.read(`plain/${LOCK}`));
    });
  }

  test('is downloaded once by two processes', async (t) => {
    const world = await registryWorld(t);
    await Promise.all(['a', 'b'].map((layer) => world.ok(`terraform validate ${layer}`)));
    assert.deepEqual([world.downloads(), world.read(`a/${LOCK}`)], [1, world.read(`b/${LOCK}`)]);
  });

  test('is taken from the cache for a lock file of another platform', async (t) => {
    const world = await registryWorld(t);
    await world.ok('terraform init a');
    const theirs = `h1:${'A'.repeat(43)}=`;
    world.write(
      `b/${LOCK}`,
      world
        .read(`a/${LOCK}`)
        .replace(/h1:[^"]*/, theirs)
        .replaceAll('\n', '\r\n'),
    );
    await world.ok('terraform validate b');
    assert.deepEqual([world.downloads(), world.read(`b/${LOCK}`).includes(theirs)], [1, true]);
  });

  test('is never given to a layer whose lock file does not accept it', async (t) => {
    const world = await registryWorld(t);
    await world.ok('terraform init --all');
    const other = world
      .read(`a/${LOCK}`)
      .replace(/h1:[^"]*/, `h1:${'A'.repeat(43)}=`)
      .replace(release.shasum, '0'.repeat(64));
    world.write(`b/${LOCK}`, other);
    assert.match((await world.fails(1, 'terraform validate b -no-color')).stderr, /checksums/);
    assert.equal(world.read(`b/${LOCK}`), other);
    await world.ok('terraform validate a');
  });

  test('that is half written, or has been deleted, is downloaded again', async (t) => {
    const world = await registryWorld(t);
    const folder = `${CACHE}/registry.terraform.io/hashicorp/azuread/${release.version}/linux_amd64`;
    world.write(`${folder}/terraform-provider-azuread`, 'half', 0o755);
    await world.ok('terraform validate a');
    rmSync(world.path(CACHE), { recursive: true });
    await world.ok('terraform validate a');
    assert.equal(world.downloads(), 2);
  });

  const mirror = `provider_installation {\n filesystem_mirror { path = "${PROVIDER_MIRROR}" }\n}`;
  const OWN = {
    'a cache in a variable': (world) => Object.assign(world.env, { TF_PLUGIN_CACHE_DIR: world.path('~') }),
    'a cache in a file': (world) => world.write('~/.terraformrc', 'plugin_cache_dir = "$HOME"'),
    'a mirror': (world) => Object.assign(world.env, { TF_CLI_CONFIG_FILE: world.write('~/rc', mirror) }),
    'a mirror that needs no setting': (world) =>
      world.sh(`mkdir ~/.terraform.d; ln -s ${PROVIDER_MIRROR} ~/.terraform.d/plugins`),
    'plugin_cache: false': (world) =>
      world.write('a/tfauth.yaml', { components: { terraform: { plugin_cache: false } } }),
    'a cache folder that cannot be made': (world) => world.write('~/.cache', ''),
  };
  for (const [what, arrange] of Object.entries(OWN)) {
    test(`is left to Terraform with ${what}`, async (t) => {
      const world = await registryWorld(t);
      await arrange(world);
      await world.ok('terraform init a');
      assert.deepEqual([world.exists(`a/${LOCK}`), world.exists(CACHE)], [true, false]);
    });
  }
});
