import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { needs } from '../../rig/programs.js';
import { byVariables, createStateWorld, LOCAL, s3With } from '../../rig/states.js';

const keyed = (key) => s3With({ bucket: 'state', key });
const PARTIAL_LAYERS = { '1-net': s3With(), '2-app': s3With() };
const ONE_KEY = { dev: { backend_config: { bucket: 'state', key: 'main' } } };
const IN_BUCKETS = { dev: { backend_config: { bucket: 'dev' } }, prod: { backend_config: { bucket: 'prod' } } };
const TOFU = { env: { TFAUTH_COMPONENTS_TERRAFORM_COMMAND: 'tofu' } };

/** The refusal names both sides, and comes before any sign-in or Terraform. */
async function refusedAhead(world, line, said) {
  const { stderr } = await world.fails(77, line);
  assert.match(stderr, said);
  assert.deepEqual([world.log(), world.cloud.requests.length], [[], 0]);
}

function workflow(world, ...steps) {
  const written = steps.map((step) => (typeof step === 'string' ? { command: step } : step));
  world.write('workflows/w.yaml', { workflows: { w: { steps: written } } });
}
const script = (command, identity) => ({ type: 'shell', command, identity });

describe('a batch with a conflict', { concurrency: 2, ...needs('terraform') }, () => {
  const TWO_LAYERS =
    /dev in (?:1-net and dev in 2-app|2-app and dev in 1-net) share the state s3:\/\/state\/main.*\n.*key.*\{layer\}/;
  const TWO_STAGES = /dev and prod in \S+ share the state .*different var_files.*\n.*terraform\.workspace/;

  for (const line of ['deploy --all', 'destroy --all -auto-approve', 'deploy --all --dry-run', 'deploy --all --yes']) {
    test(`of two layers with one key is refused ${line}`, async (t) => {
      await refusedAhead(await createStateWorld(t, ONE_KEY, PARTIAL_LAYERS), `terraform ${line} -i dev`, TWO_LAYERS);
    });
  }

  test('is refused where the one key is in a backend file', async (t) => {
    const world = await createStateWorld(t, { dev: { backend_config: 'dev.tfbackend' } }, PARTIAL_LAYERS);
    world.write('dev.tfbackend', 'bucket = "state"\nkey = "main"\n');
    await refusedAhead(world, 'terraform deploy --all -i dev', TWO_LAYERS);
  });

  test('is refused where a key was copied, though no identity has a terraform block', async (t) => {
    const world = await createStateWorld(t, { dev: undefined }, { '1-net': keyed('main'), '2-app': keyed('main') });
    await refusedAhead(world, 'terraform deploy --all -i dev', TWO_LAYERS);
  });

  test('is refused where the other layer lies before --from', async (t) => {
    const world = await createStateWorld(t, ONE_KEY, PARTIAL_LAYERS);
    await refusedAhead(world, 'terraform deploy --all -i dev --from 2-app', /dev in 2-app and dev in 1-net share/);
  });

  test('is refused where the other layer belongs to an identity that is not in the batch', async (t) => {
    const blocks = { dev: { folders: ['dev/**'] }, prod: { folders: ['prod/**'] } };
    const world = await createStateWorld(t, blocks, { 'dev/app': keyed('app'), 'prod/app': keyed('app') });
    await refusedAhead(world, '--chdir dev terraform deploy --all', /dev in app and prod in \.\.\/prod\/app share/);
  });

  test('is refused where the other layer’s own configuration removes the identity', async (t) => {
    const world = await createStateWorld(t, { dev: {}, prod: {} }, { a: keyed('app'), b: keyed('app') });
    world.write('b/tfauth.yaml', { auth: { identities: { dev: null } } });
    await refusedAhead(world, 'terraform deploy --all -i dev', /dev in a and prod in b share/);
  });

  test('is refused where the other layer is nobody’s, and lies outside the working folder', async (t) => {
    const world = await createStateWorld(
      t,
      { dev: { folders: ['dev/**'] } },
      { 'dev/app': keyed('app'), dns: keyed('app') },
    );
    await refusedAhead(world, '--chdir dev terraform deploy --all', /dev in app and dev in \.\.\/dns share/);
  });

  for (const [what, backend] of Object.entries({ literal: keyed('app'), local: LOCAL, missing: '' })) {
    for (const line of ['terraform deploy app --each *', 'exec --each ???* -- terraform -chdir=app apply']) {
      test(`of environments whose backend is ${what} is refused ${line}`, async (t) => {
        const world = await createStateWorld(t, byVariables(), { app: backend });
        await refusedAhead(
          world,
          line,
          /(?:base|dev) and (?:dev|prod) in app share the state .*\n.*terraform\.workspace/,
        );
      });
    }
  }

  test('is refused where a layer has no backend block for backend_config to fill', async (t) => {
    const world = await createStateWorld(t, IN_BUCKETS, { '0-bootstrap': '', '1-net': s3With({ key: 'net' }) });
    const said = /dev and prod in 0-bootstrap share .*backend_config of dev takes no effect without a backend block/;
    await refusedAhead(world, 'terraform deploy --all -i dev', said);
  });

  for (const second of ['terraform deploy app -i prod', 'auth exec -i prod -- terraform -chdir=app apply']) {
    test(`is refused before a workflow's first step, for ${second}`, async (t) => {
      const world = await createStateWorld(t, byVariables(), { app: LOCAL });
      workflow(
        world,
        script('echo started >> log'),
        'terraform deploy app -i dev',
        'terraform init app -i prod',
        second,
      );
      await refusedAhead(world, 'workflow w', TWO_STAGES);
    });
  }

  test('is refused ahead although a script stands between, where the identity chooses the state', async (t) => {
    const world = await createStateWorld(t, ONE_KEY, PARTIAL_LAYERS);
    workflow(world, 'terraform deploy 1-net -i dev', script('true'), 'terraform deploy 2-app -i dev');
    await refusedAhead(world, 'workflow w', TWO_LAYERS);
  });

  test('only warns if it only reads', async (t) => {
    const world = await createStateWorld(t, ONE_KEY, PARTIAL_LAYERS);
    const { stderr } = await world.ok('terraform plan --all -i dev');
    assert.match(stderr, new RegExp(`^tfauth: warning: ${TWO_LAYERS.source}`));
    assert.equal(stderr.match(/share the state/g).length, 1);
  });

  test('that only an earlier init has left is refused until that is run again', async (t) => {
    const world = await createStateWorld(t, { dev: {} }, { '1-net': keyed('main'), '2-app': keyed('main') });
    await world.ok('terraform init --all -i dev');
    world.write('2-app/main.tf', world.read('2-app/main.tf').replace('"main"', '"app"'));
    const { stderr } = await world.fails(77, 'terraform deploy --all -i dev');
    assert.match(stderr, /The files of 2-app say s3:\/\/state\/app: run terraform init there/);
    await world.ok('terraform init 2-app -i dev -reconfigure');
    await world.ok('terraform deploy --all -i dev');
    assert.deepEqual([...world.bucket.keys()], ['main', 'app']);
  });

  test('is stopped at its turn where a script stands between', async (t) => {
    const world = await createStateWorld(t, byVariables(), { app: LOCAL });
    workflow(world, 'terraform deploy app -i dev', script('true'), 'terraform deploy app -i prod');
    assert.match((await world.fails(77, 'workflow w')).stderr, /refused: prod and dev in app share/);
    assert.deepEqual(world.log(), ['app dev']);
  });

  test('is stopped at its turn under make', needs('make'), async (t) => {
    const world = await createStateWorld(t, byVariables(), { '.': LOCAL });
    world.write('Makefile', 'all:\n\tterraform init\n\tterraform apply -auto-approve\n');
    world.write('tfauth.yaml', world.read('tfauth.yaml').replace(/^( +)terraform:/gm, '$1tags: stage\n$&'));
    assert.match(
      (await world.fails(2, 'exec --each tag:stage -- make')).stderr,
      /refused: prod and dev in this folder/,
    );
    assert.deepEqual(world.log(), ['. dev']);
  });

  test('whose addresses only init can tell is refused before any change', needs('tofu'), async (t) => {
    const computed = keyed(`\${lower("MAIN")}`);
    const world = await createStateWorld(t, { dev: {} }, { '1-net': computed, '2-app': computed });
    const { stderr } = await world.fails(77, 'terraform deploy --all -i dev', TOFU);
    assert.match(stderr, /cannot tell whether the state of 1-net is shared.*refused: dev in 2-app and dev in 1-net/s);
    assert.deepEqual(world.log(), []);
  });
});

describe('a batch without a conflict', { concurrency: 2, ...needs('terraform') }, () => {
  test('runs, without a warning, as a reader and an admin with the same files', async (t) => {
    const same = { var_files: ['dev.tfvars'], backend_config: { key: '{layer}' } };
    const world = await createStateWorld(t, { admin: same, reader: same }, { '0-boot': '', '1-net': keyed('k') });
    assert.doesNotMatch((await world.ok('terraform deploy --all --each *')).stderr, /tfauth: warning/);
    assert.deepEqual(world.log(), ['0-boot dev', '1-net dev']);
  });

  for (const program of ['terraform', 'tofu', 'terraform-1.5.7']) {
    test(
      `runs in workspaces of a local backend, which ${program} would offer to migrate`,
      needs(program),
      async (t) => {
        const world = await createStateWorld(
          t,
          byVariables((stage) => ({ workspace: stage })),
          { app: LOCAL },
        );
        world.use(program);
        await world.ok('terraform deploy app --each *', program === 'tofu' ? TOFU : {});
        for (const stage of ['dev', 'prod'])
          assert.match(world.read(`app/terraform.tfstate.d/${stage}/terraform.tfstate`), new RegExp(`"${stage}"`));
      },
    );
  }

  for (const setting of ['path', 'workspace_dir']) {
    test(`leaves a migration to the person where the ${setting} would move a state`, async (t) => {
      const world = await createStateWorld(t, { dev: { workspace: 'dev' } }, { app: '' });
      await world.ok('terraform deploy app -i dev');
      world.write('app/terraform.tfstate', world.read('app/terraform.tfstate.d/dev/terraform.tfstate'));
      world.write('app/backend.tf', `terraform {\nbackend "local" { ${setting} = "moved" }\n}\n`);
      await world.fails(1, 'terraform deploy app -i dev');
      assert.ok(!world.exists('app/moved'));
    });
  }

  test('runs where only init can tell the addresses', needs('tofu'), async (t) => {
    const world = await createStateWorld(t, byVariables(), { app: keyed(`\${upper(var.stage)}`) });
    await world.ok('terraform deploy --all --each *', TOFU);
    assert.deepEqual([...world.bucket.keys()], ['DEV', 'PROD']);
  });

  test('runs although its key would also be that of a layer outside the identity’s folders', async (t) => {
    const blocks = { dev: { folders: ['dev/**'], backend_config: { key: 'dev' } } };
    const world = await createStateWorld(t, blocks, { 'dev/app': keyed('app'), dns: keyed('dns') });
    await world.ok('--chdir dev terraform deploy --all');
    assert.deepEqual([...world.bucket.keys()], ['dev']);
  });

  test('runs although an identity that is meant for another folder could reach its state', async (t) => {
    const blocks = { dev: { backend_config: { key: '{layer}' } }, other: { backend_config: { key: 'a' } } };
    const world = await createStateWorld(t, blocks, { a: keyed('a'), b: keyed('b') });
    await world.ok('terraform deploy --all -i dev');
    assert.deepEqual(world.log(), ['a none', 'b none']);
  });

  for (const [what, select] of [
    ['a step', (stage) => `terraform workspace select -or-create ${stage} -i ${stage}`],
    ['a script', (stage) => script(`terraform workspace select -or-create ${stage}`, stage)],
  ]) {
    test(`runs where ${what} selects each environment's workspace`, async (t) => {
      const world = await createStateWorld(t, byVariables(), { '.': '' });
      workflow(world, ...['dev', 'prod'].flatMap((stage) => [select(stage), `terraform deploy -i ${stage}`]));
      await world.ok('workflow w');
      for (const stage of ['dev', 'prod'])
        assert.match(world.read(`terraform.tfstate.d/${stage}/terraform.tfstate`), new RegExp(`"${stage}"`));
    });
  }

  test('runs where a script writes the backend block', async (t) => {
    const blocks = byVariables((stage) => ({ backend_config: { path: `${stage}.tfstate` } }));
    const world = await createStateWorld(t, blocks, { '.': '' });
    world.write('backend.txt', `terraform {\n${LOCAL}\n}\n`);
    workflow(world, script('cp backend.txt backend.tf'), 'terraform deploy -i dev', 'terraform deploy -i prod');
    await world.ok('workflow w');
    assert.ok(world.exists('dev.tfstate') && world.exists('prod.tfstate'));
  });
});

describe('a single change', { concurrency: 2, ...needs('terraform') }, () => {
  const SHARED = /warning: dev and prod in this folder share the state/;
  const QUESTION = /Go on with terraform apply all the same/;
  const WAYS = {
    direct: 'terraform deploy -i dev',
    exec: 'exec -i dev -- terraform apply -auto-approve',
    shim: 'exec -i dev -- sh deploy.sh',
  };

  async function project(t, blocks = byVariables()) {
    const world = await createStateWorld(t, blocks, { '.': '' });
    world.write('deploy.sh', 'terraform apply -auto-approve && terraform apply -auto-approve');
    return world;
  }

  for (const [way, line] of Object.entries(WAYS)) {
    test(`whose backend_config takes no effect is refused: ${way}`, async (t) => {
      const world = await project(t, IN_BUCKETS);
      assert.match((await world.fails(77, line)).stderr, /backend_config of dev takes no effect/);
      assert.deepEqual(world.log(), []);
    });

    test(`on another's state warns once without a terminal: ${way}`, async (t) => {
      const world = await project(t);
      const { stderr } = await world.ok(line);
      assert.equal(stderr.match(new RegExp(SHARED, 'g')).length, 1);
    });

    for (const [answer, status, log] of [
      ['y', 0, ['. dev']],
      ['', 77, []],
    ]) {
      test(`on another's state is asked about once, and ends with ${status}: ${way}`, needs('script'), async (t) => {
        const world = await project(t);
        const run = world.terminal(line.split(' '));
        await run.answer(QUESTION, answer);
        assert.deepEqual([(await run.done).status, world.log()], [status, log], run.screen());
      });
    }

    test(`is not asked about with --yes, or in CI: ${way}`, needs('script'), async (t) => {
      const world = await project(t);
      const runs = [
        [line.replace('-i', '--yes -i'), {}],
        [line, { CI: 'true' }],
      ];
      for (const [words, env] of runs) {
        const { status, screen } = await world.terminal(words.split(' '), { env }).done;
        assert.deepEqual([status, SHARED.test(screen)], [0, true], screen);
      }
    });
  }

  test('shows what it asks about although stderr goes to a file', needs('script'), async (t) => {
    const world = await project(t);
    const run = world.terminal(`tfauth ${WAYS.direct} 2>errors`);
    await run.answer(/dev and prod in this folder share.*Go on/s, 'n');
    assert.equal((await run.done).status, 77);
  });

  test('is warned of the backend that a folder was left initialised for', async (t) => {
    const world = await createStateWorld(t, byVariables(), { '.': s3With({ bucket: 'state' }) });
    await world.ok('exec -i prod -- terraform init -backend-config=key=prod');
    assert.match(
      (await world.ok(WAYS.direct)).stderr,
      /dev and prod in this folder share the state s3:\/\/state\/prod/,
    );
  });

  for (const [what, line] of [
    ['a plan', 'terraform plan -i dev'],
    ['making a workspace', 'exec -i dev -- terraform workspace new dev'],
    ['a state file of its own', 'exec -i dev -- terraform apply -auto-approve -state=dev.tfstate'],
  ]) {
    test(`is neither refused nor warned for ${what}`, async (t) => {
      const world = await project(t, IN_BUCKETS);
      assert.doesNotMatch((await world.ok(line)).stderr, /share/);
    });
  }

  test('is not warned of an identity that the folder’s own configuration removes', async (t) => {
    const world = await createStateWorld(t, byVariables(), { app: '' });
    world.write('app/tfauth.yaml', { auth: { identities: { prod: null } } });
    assert.doesNotMatch((await world.ok('exec -i dev -- terraform -chdir=app apply -auto-approve')).stderr, /share/);
  });

  test('opens nothing in another layer', needs('strace'), async (t) => {
    const world = await createStateWorld(t, byVariables(), { '1-net': LOCAL, '2-app': LOCAL });
    await world.sh('strace -f -e trace=file -o calls tfauth terraform deploy 1-net -i dev');
    assert.deepEqual([world.log(), world.read('calls').includes('1-net/main.tf')], [['1-net dev'], true]);
    assert.doesNotMatch(world.read('calls'), /2-app/);
  });
});

describe('layers that nobody owns', { concurrency: 2, ...needs('terraform') }, () => {
  const WARNED = /nobody owns management\/dns, .*folders of dev\n.*nobody owns management\/iam/;
  const project = (t) =>
    createStateWorld(
      t,
      { dev: { folders: ['apps-dev/**'], backend_config: { bucket: 'state', key: '{layer}' } }, other: {} },
      Object.fromEntries(['apps-dev/web', 'management/dns', 'management/iam'].map((layer) => [layer, s3With()])),
    );

  for (const line of ['deploy --all', 'plan --all', 'deploy --all --dry-run']) {
    test(`are each named before ${line}`, async (t) => {
      const { stderr } = await (await project(t)).ok(`terraform ${line} -i dev`);
      assert.match(stderr, new RegExp(`^tfauth: warning: ${WARNED.source}`));
      assert.equal(stderr.match(/nobody owns/g).length, 2);
    });
  }

  for (const [answer, status, count] of [
    ['y', 0, 3],
    ['n', 77, 0],
  ]) {
    test(`are asked about once at a terminal, where ${answer} changes ${count} layers`, needs('script'), async (t) => {
      const world = await project(t);
      const run = world.terminal('tfauth terraform deploy --all -i dev');
      await run.answer(new RegExp(`${WARNED.source}.*Go on`, 's'), answer);
      assert.deepEqual([(await run.done).status, world.log().length], [status, count], run.screen());
    });
  }

  test('are not asked about for a plan', needs('script'), async (t) => {
    const { status, screen } = await (await project(t)).terminal('tfauth terraform plan --all -i dev').done;
    assert.deepEqual([status, WARNED.test(screen)], [0, true], screen);
  });

  for (const line of ['deploy management/dns -i dev', 'deploy --all -i other']) {
    test(`are not named for ${line}`, async (t) => {
      assert.doesNotMatch((await (await project(t)).ok(`terraform ${line} --dry-run`)).stderr, /nobody owns/);
    });
  }
});
