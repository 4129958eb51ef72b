import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { BACKENDS, createBackendWorld, objections, stateWith } from '../rig/backends.js';
import { read } from '../rig/manual.js';
import { needs } from '../rig/programs.js';
import { resourcesIn, s3Backend } from '../rig/terraform.js';
import { createWorld } from '../rig/world.js';

for (const [type, backend] of Object.entries(BACKENDS)) {
  describe(`from an empty account, with ${type}`, { concurrency: 2 }, () => {
    test(
      'an apply creates the backend and saves its state, and later runs make no call for it',
      needs('terraform'),
      async (t) => {
        const world = await createBackendWorld(t, type);
        await world.ok('terraform apply -auto-approve');
        assert.deepEqual([backend.states(world).map(resourcesIn), await world.lacking()], [[['it']], []]);
        const ours = () =>
          world.cloud.requests.filter(({ host, headers }) => backend.hosts.test(host) && !headers['user-agent']).length;
        const before = ours();
        assert.ok(before > 0);
        await world.ok('terraform plan');
        assert.equal(ours(), before);
        assert.match((await world.fails(77, 'backend delete --force')).stderr, /tracks 1 resource: terraform_data.it/);
        await world.ok('terraform destroy -auto-approve');
        await world.ok('backend delete --force');
        await world.ok(['exec', '--', 'sh', '-c', 'terraform init']);
        assert.ok(backend.exists(world));
      },
    );

    test('nothing is created unasked', needs('terraform'), async (t) => {
      const world = await createBackendWorld(t, type, { terraform: {} });
      assert.match(
        (await world.fails(1, 'terraform apply -auto-approve')).stderr,
        /NoSuchBucket|bucket doesn't exist|ResourceNotFound/,
      );
      assert.deepEqual([backend.exists(world), world.writes()], [false, []]);
    });

    test('killed after any one call, create and init both finish the job', needs('terraform'), async (t) => {
      const world = await createBackendWorld(t, type);
      world.azure.delays = { account: 1, role: 1 };
      for (let calls = 1, killed = true; killed; calls++) {
        for (const all of [world.aws.buckets, world.google.buckets, world.azure.accounts]) all.clear();
        const create = world.start('backend create');
        let left = calls;
        const mend = world.cloud.fail(backend.hosts, () => void (--left === 0 && create.child.kill('SIGKILL')));
        killed = (await create.done).signal !== null;
        mend();
        await world.ok(calls % 2 ? 'backend create' : 'exec -- terraform init');
        assert.deepEqual(await world.lacking(), [], `after ${calls} calls`);
        assert.ok(killed || calls > 3);
      }
    });

    test('each permission that is missing is named', async (t) => {
      const world = await createBackendWorld(t, type);
      world.azure.delays = { account: 0, role: 0 };
      async function lifetime() {
        for (const all of [world.aws.buckets, world.google.buckets, world.azure.accounts]) all.clear();
        const created = await world.run('backend create');
        if (created.status !== 0) return created;
        backend.store(world, 'main.tfstate', stateWith());
        return world.run('backend delete --force');
      }
      assert.equal((await lifetime()).status, 0);
      assert.ok(world.cloud.demanded.size > 3);
      // The resource group outlasts the first round.
      for (const permission of [...world.cloud.demanded].filter((each) => !each.endsWith('resourceGroups/write'))) {
        world.cloud.denied = [permission];
        const { status, stderr } = await lifetime();
        assert.deepEqual([status, stderr.includes(permission)], [77, true], `${permission}: ${stderr}`);
        assert.ok(
          read('docs/backends.md').includes(
            permission.replace(/^Microsoft.Storage\/storageAccounts\/.*/, 'Microsoft.Storage/storageAccounts/*'),
          ),
          permission,
        );
      }
    });
  });
}

/** After an apply, which has created the bucket. */
async function motoWorld(t) {
  const world = await createWorld(t, null);
  const [endpoint_url] = await world
    .launch(['moto_server', '-H', '127.0.0.1', '-p', '0'])
    .sees(/http:\/\/127\.0\.0\.1:\d+/);
  const credentials = { access_key_id: 'AKIA0000000000000000', secret_access_key: 'anything', region: 'eu-west-1' };
  world.configure({
    identities: {
      dev: {
        kind: 'aws/user',
        credentials,
        spec: { endpoint_url },
        terraform: { provision: { backend: { enabled: true } } },
      },
    },
  });
  world.write(
    'main.tf',
    `terraform {\n${s3Backend('on-moto', 'use_path_style = true\nskip_requesting_account_id = true').replace('us-east-1', 'eu-west-1')}\n}\nresource "terraform_data" "it" {}`,
  );
  await world.ok('terraform apply -auto-approve');
  return world;
}

test('on moto, a state that aws s3 rm has removed is in use', needs('moto_server', 'terraform', 'aws'), async (t) => {
  const world = await motoWorld(t);
  await world.ok('exec -- aws s3 rm s3://on-moto/main.tfstate');
  assert.deepEqual(await objections(world), ['main.tfstate (deleted) tracks 1 resource: terraform_data.it']);
});

test('S3 works against moto too', needs('moto_server', 'terraform', 'aws'), async (t) => {
  const world = await motoWorld(t);
  assert.deepEqual(
    (await world.json('backend describe -f json')).safeguards.map(({ ok }) => ok),
    // The endpoint has no TLS.
    [true, true, true, false, true],
  );
  assert.equal((await world.json('exec -- aws s3api get-bucket-versioning --bucket on-moto')).Status, 'Enabled');
  await world.fails(77, 'backend delete --force');
  await world.ok('terraform destroy -auto-approve');
  await world.ok('backend delete --force');
  assert.deepEqual((await world.json('exec -- aws s3api list-buckets')).Buckets, []);
});
