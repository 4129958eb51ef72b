import assert from 'node:assert/strict';
import { test } from 'node:test';
import { GLOBAL_FLAGS, RUN_FLAGS } from '../../../dist/library/src/run/container/flags.js';
import { ENGINE, startEngine } from '../../rig/engine.js';
import { needs, pathOf } from '../../rig/programs.js';
import { createWorld, role, standard } from '../../rig/world.js';

/** Its clients reach no engine, and only print their arguments. */
async function worldWithClients(t, auth) {
  const world = await createWorld(t, auth);
  for (const name of ['docker', 'podman']) world.program(name, 'printf "%s\\n" "$@"');
  return world;
}

test('every flag of the real client is known, and whether it takes a value', needs(...ENGINE), async (t) => {
  const world = await createWorld(t);
  await startEngine(t, world);
  for (const [line, table] of [
    ['docker --help', GLOBAL_FLAGS],
    ['docker run --help', RUN_FLAGS],
  ]) {
    const flags = [...(await world.sh(line)).stdout.matchAll(/^ {2,6}(?:-(\w), )?--([\w-]+)( \w)?/gm)];
    assert.ok(flags.length > 8);
    for (const [, letter, name, takesValue] of flags.filter(([, , name]) => name !== 'version')) {
      assert.ok(table[takesValue ? 'valued' : 'switches'].includes(name), name);
      if (letter) assert.equal(table.aliases[letter], name);
    }
  }
});

test(
  'the real client finds the same image and command, and passes nothing of the host’s',
  needs(...ENGINE),
  async (t) => {
    const env = { TEAM: 'a\nb', HOME: '/nowhere' };
    const world = await createWorld(t, standard({ prod: { ...role(), env } }));
    const engine = await startEngine(t, world);
    const command = ['echo', '-d', '--network', 'none', '-e', 'AWS_PROFILE=other'];
    const line = [
      pathOf('docker'),
      '-l',
      'error',
      'container',
      'run',
      '--name',
      '-d',
      '-qeA=1',
      '--net=host',
      '--',
      'image',
    ];
    const run = ['exec', 'prod', '--region', 'eu-west-1', '--container', '--', ...line, ...command];
    const { stdout } = await world.ok(run, { env: { UNRELATED: 'host' } });
    assert.equal(stdout, `${command.slice(1).join(' ')}\n`);
    const { A, TEAM, AWS_REGION, HOME, PATH, UNRELATED, TFAUTH_RUN, TFAUTH_KEYRING_PASSWORD } = engine.variables();
    assert.deepEqual(
      [A, TEAM, AWS_REGION, HOME, PATH],
      ['1', 'a\nb', 'eu-west-1', '/home/image', engine.imageEnv.PATH],
    );
    assert.deepEqual([UNRELATED, TFAUTH_RUN, TFAUTH_KEYRING_PASSWORD], [undefined, undefined, undefined]);
  },
);

test('no value is on the line, and podman is told in its own way what to clear', async (t) => {
  const world = await worldWithClients(t);
  const { stdout } = await world.ok('exec --static --container -- podman run -e AWS_SESSION_TOKEN image');
  world.assertNoSecretIn(stdout);
  assert.match(stdout, /^--env\nAWS_SECRET_ACCESS_KEY$/m);
  assert.match(stdout, /^--unsetenv=AWS_WEB_IDENTITY_TOKEN_FILE$/m);
  assert.doesNotMatch(stdout, /^--env\n.*=|^--network/m);
});

test('a line that cannot work is refused before any sign-in', async (t) => {
  const world = await worldWithClients(t, standard({ machine: { kind: 'ambient' } }));
  world.write(
    '~/.docker/contexts/meta/b71199ebd070b36beab7317920c2c2f1d777df8d05e5527d8458fda57cb17a7a/meta.json',
    JSON.stringify({ Name: 'remote', Endpoints: { docker: { Host: 'ssh://me@build.invalid' } } }),
  );
  for (const [line, expected] of [
    ['-- docker exec app sh', /not with docker exec/],
    ['-- docker compose run app', /not with docker compose/],
    ['-- sudo docker run image', /sudo, which drops the variables/],
    ['-- docker run -itd image', /--detach/],
    ['-- docker run --net bridge image', /rules out this --network/],
    ['-- podman run -p80:80 image', /rules out this --publish/],
    ['-- docker run --brand-new image sh', /--brand-new=VALUE/],
    ['-- docker run --env-file /dev/stdin image', /not a plain file/],
    ['-- docker -H tcp://build.invalid:2376 run image', /engine at build\.invalid/],
    ['-- docker --context remote run image', /engine at build\.invalid/],
    ['-i machine -- docker run image', /no credentials of its own/],
    ['-i false -- docker run image', /switched off/],
  ]) {
    assert.match((await world.fails(64, `exec --container ${line}`)).stderr, expected);
  }
  assert.deepEqual(world.cloud.calls, []);
});

test('the line’s own variables cannot make the container somebody else', async (t) => {
  const world = await worldWithClients(t);
  world.write('.env', '# Mine\r\nDEBUG=1\r\n  AWS_ACCESS_KEY_ID=hunter2\r\n');
  for (const [flags, expected] of [
    ['--env-file .env', /--env-file \.env sets AWS_ACCESS_KEY_ID, which the run clears/],
    ['--env=AWS_CONFIG_FILE=hunter2', /--env sets AWS_CONFIG_FILE/],
    ['-e AWS_REGION=us-west-2', /give tfauth --region/],
  ]) {
    const { stdout, stderr } = await world.fails(
      77,
      `exec --region eu-west-1 --container -- docker run ${flags} image`,
    );
    assert.match(stderr, expected);
    assert.deepEqual([stdout, stderr.includes('hunter2')], ['', false]);
  }
});

test('a protected identity is confirmed on the way in, unless the line only reads', needs('script'), async (t) => {
  const world = await worldWithClients(t, standard({ prod: { ...role(), protected: 'strict' } }));
  const line = 'exec prod --container -- docker run hashicorp/terraform';
  await world.ok(`${line} plan`);
  assert.match((await world.fails(77, `${line} apply`)).stderr, /prod is protected/);
  const asked = world.terminal(`tfauth ${line} apply`);
  await asked.sees(/type its name/);
  asked.type('prod\r');
  assert.match((await asked.done).screen, /^--mount/m);
});

test('without --container, a line that seems to want it gets a hint', async (t) => {
  const world = await worldWithClients(t);
  const { stdout, stderr } = await world.ok('exec -- docker run -e AWS_PROFILE image');
  assert.deepEqual([stdout, stderr.includes('add --container')], ['run\n-e\nAWS_PROFILE\nimage\n', true]);
  assert.doesNotMatch((await world.ok('exec -- docker run image')).stderr, /--container/);
});

test('a workflow’s step passes its identity and its variables', needs(...ENGINE), async (t) => {
  const world = await createWorld(t);
  const engine = await startEngine(t, world);
  const step = {
    command: 'auth exec --container -- docker run image true',
    identity: 'base',
    env: { TF_VAR_size: 'large' },
  };
  world.write('tfauth.yaml', { auth: standard(), workflows: { deploy: { steps: [step] } } });
  await world.ok('workflow deploy');
  const { TFAUTH_IDENTITY, TF_VAR_size } = engine.variables();
  assert.deepEqual([TFAUTH_IDENTITY, TF_VAR_size], ['base', 'large']);
});

test('after an interrupt, the container is served until it has ended', needs(...ENGINE, 'curl'), async (t) => {
  const world = await createWorld(t);
  await startEngine(t, world);
  const ask =
    'curl -sfo /dev/null -H "Authorization: $AWS_CONTAINER_AUTHORIZATION_TOKEN" $AWS_CONTAINER_CREDENTIALS_FULL_URI';
  const script = `trap 'sleep 1; ${ask} && exit 3' TERM; echo ready; sleep 600 & wait`;
  const running = world.start(['exec', '--container', '--', 'docker', 'run', 'image', 'sh', '-c', script]);
  await running.sees(/^ready/m);
  running.child.kill('SIGTERM');
  assert.equal((await running.done).status, 3);
});
