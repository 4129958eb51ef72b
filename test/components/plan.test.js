import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { createLayerWorld } from '../rig/layers.js';
import { needs } from '../rig/programs.js';

describe('tfauth terraform', { concurrency: 3 }, () => {
  test(
    'a fault in the last layer stops the run before the first, and before any sign-in',
    needs('terraform'),
    async (t) => {
      for (const [file, content, status, said] of [
        ['30-dns/tfauth.yaml', 'auth: { identities: { dev: { terraform: { worksapce: x } } } }', 78, /worksapce/],
        [
          '30-dns/tfauth.yaml',
          'auth: { identities: { dev: { terraform: { var_files: [absent.tfvars] } } } }',
          78,
          /layer 30-dns: .*absent.tfvars/,
        ],
        ['30-dns/more.tf', 'locals {\n a = [\n}', 78, /more.tf:\d has a syntax error/],
        [
          '30-dns/.terraform/tfauth/dev/terraform.tfstate',
          '{"backend":{"type":"s3","config":{"bucket":"prod-state","key":"30-dns/state"}}}',
          77,
          /belongs to prod/,
        ],
      ]) {
        const world = await createLayerWorld(t);
        world.write(file, content);
        assert.match((await world.fails(status, 'terraform apply --all -s dev -auto-approve')).stderr, said);
        assert.deepEqual([world.cloud.requests.length, world.exists('2-net/.terraform')], [0, false]);
      }
    },
  );

  test(
    'takes its own flags anywhere, passes on the rest, and leaves out what others own',
    needs('terraform'),
    async (t) => {
      const world = await createLayerWorld(t);
      world.write('10-app/tfauth.yaml', 'auth: { identities: { dev: null } }');
      const { stdout } = await world.ok(
        '--log-level Error terraform -s prod plan -input=false --all -state=x -i dev --dry-run -- -s',
      );
      assert.equal(
        stdout,
        ['2-net', '30-dns'].map((layer) => `terraform plan -input=false -state=x -s  (in ${layer}, as dev)\n`).join(''),
      );
      assert.deepEqual([world.cloud.requests.length, world.exists('2-net/.terraform')], [0, false]);
      assert.match((await world.fails(64, 'terraform plan 2-nte -i dev')).stderr, /Did you mean "2-net"/);
      for (const line of [
        'plan --from 2-net',
        'plan --all --from 4-x -i dev',
        'plan --parallel 2',
        'plan --each * -i dev',
        'apply --each * --parallel 2',
      ]) {
        await world.fails(64, `terraform ${line}`);
      }
    },
  );

  test('in a project with stacks, Atmos runs: as the identity if one is named, and else untouched', async (t) => {
    const world = await createLayerWorld(t);
    world.write('tfauth.yaml', `${world.read('tfauth.yaml')}stacks: { base_path: stacks }\n`);
    world.write(
      'workflows/all.yaml',
      'workflows: { release: { stack: eu, steps: [{ command: terraform apply vpc -auto-approve -s dev }, { command: vendor pull }] } }',
    );
    assert.match(
      (await world.fails(127, 'helmfile diff app -s dev', { env: { TFAUTH_STACKS_ENGINE: 'atmos' } })).stderr,
      /atmos: command not found/,
    );
    world.program('atmos', `echo "$(basename "$PWD") $TFAUTH_IDENTITY$ATMOS_IDENTITY $*" >> ${world.path('log')}`);
    for (const line of [
      'terraform plan 2-net -s dev',
      'helmfile diff app --cluster-name main -s eu -i dev',
      'workflow release',
    ])
      await world.ok(line);
    assert.deepEqual(world.log(), [
      'project  terraform plan 2-net -s dev',
      'project devfalse helmfile diff app --cluster-name=main -s eu',
      'project  terraform apply vpc -auto-approve -s eu',
      'project  vendor pull',
    ]);
  });

  for (const [words, status] of [
    ['backend delete vpc', 77],
    ['--skip-init backend delete vpc', 77],
    ['backend list', 0],
    ['backend --help', 0],
  ]) {
    test(`Atmos's terraform ${words} ${status ? 'needs' : 'does not need'} a protected identity's consent`, async (t) => {
      const world = await createLayerWorld(t, { protected: true });
      world.write('tfauth.yaml', `${world.read('tfauth.yaml')}stacks: { base_path: stacks }\n`);
      world.write(
        'workflows/all.yaml',
        `workflows: { go: { steps: [{ type: atmos, identity: prod, command: terraform ${words} }] } }`,
      );
      world.program('atmos', `echo ran >> ${world.path('log')}`);
      const { stderr } = await world.fails(status, 'workflow go');
      assert.deepEqual(world.log(), status ? [] : ['ran'], stderr);
    });
  }
});
