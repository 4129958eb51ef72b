import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { integration } from '../rig/clouds.js';
import { createLayerWorld, LAYERS } from '../rig/layers.js';
import { needs } from '../rig/programs.js';
import { createWorld, standard } from '../rig/world.js';

/** A stand-in that notes where it ran, as whom and with what. */
const noting = (world, name) =>
  world.program(name, `echo "$(basename "$PWD") $TFAUTH_IDENTITY$ATMOS_IDENTITY $*" >> ${world.path('log')}`);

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

  test('takes its own flags anywhere, passes on the rest, and leaves out what others own', async (t) => {
    const world = await createLayerWorld(t);
    world.write('10-app/tfauth.yaml', 'auth: { identities: { dev: null } }');
    noting(world, 'terraform');
    const { stdout } = await world.ok(
      '--log-level Error terraform -s prod plan -input=false --all -state=x -i dev --dry-run -- -s',
    );
    assert.equal(
      stdout,
      ['2-net', '30-dns'].map((layer) => `terraform plan -input=false -state=x -s  (in ${layer}, as dev)\n`).join(''),
    );
    assert.deepEqual([world.cloud.requests.length, world.log()], [0, []]);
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
  });

  test('a protected identity is asked once, before the first layer', needs('script'), async (t) => {
    const world = await createLayerWorld(t, { protected: true });
    noting(world, 'terraform');
    await world.fails(77, 'terraform apply --all -i prod');
    const run = world.terminal(['terraform', 'apply', '--all', '-i', 'prod']);
    await run.sees(/type its name/);
    assert.deepEqual(world.log(), []);
    await run.answer(/type its name/, 'prod');
    assert.equal((await run.done).status, 0, run.screen());
    assert.deepEqual(
      world.log().filter((line) => line.endsWith('apply')),
      LAYERS.map((layer) => `${layer} prod apply`),
    );
  });

  test('in a project with stacks, Atmos runs: as the identity if one is named, and else untouched', async (t) => {
    const world = await createLayerWorld(t);
    world.write('tfauth.yaml', `${world.read('tfauth.yaml')}stacks: { base_path: stacks }\n`);
    world.write(
      'workflows/all.yaml',
      'workflows: { release: { stack: eu, steps: [{ command: terraform apply vpc -auto-approve -s dev }, { command: vendor pull }] } }',
    );
    noting(world, 'terraform');
    assert.match((await world.fails(127, 'terraform plan 2-net -s dev')).stderr, /atmos: command not found/);
    noting(world, 'atmos');
    for (const line of ['terraform plan 2-net -s dev', 'helmfile diff app -s eu -i dev', 'workflow release'])
      await world.ok(line);
    assert.deepEqual(world.log(), [
      'project  terraform plan 2-net -s dev',
      'project devfalse helmfile diff app -s eu',
      'project  terraform apply vpc -auto-approve -s eu',
      'project  vendor pull',
    ]);
  });

  test('helmfile runs in its component, on the identity’s cluster', async (t) => {
    const eks = integration('aws/eks', 'prod-admin', { cluster: { name: 'main', region: 'eu-west-1' } });
    const world = await createWorld(t, null);
    world.write('tfauth.yaml', {
      auth: { ...standard(), integrations: { eks } },
      components: { helmfile: { base_path: 'charts' } },
    });
    world.write('charts/ingress/helmfile.yaml', '');
    world.program('helmfile', 'basename "$PWD"; echo "$@"; grep current-context "$KUBECONFIG"');
    assert.match((await world.ok('helmfile deploy ingress -e prod')).stdout, /^ingress\nsync -e prod\n.*cluster\/main/);
    world.program('helmfile', 'echo "$@"');
    const { stdout, stderr } = await world.ok('helmfile diff ingress -i base');
    assert.deepEqual([stdout, /has no cluster integration/.test(stderr)], ['diff\n', true], stderr);
  });
});
