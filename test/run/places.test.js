// Where tfauth itself, and the files of a run, may be found.
import assert from 'node:assert/strict';
import { dirname } from 'node:path';
import { test } from 'node:test';
import { EXECUTABLE } from '../rig/executable.js';
import { bound } from '../rig/guard.js';
import { needs } from '../rig/programs.js';
import { createWorld, REPOSITORY } from '../rig/world.js';

const MODULE = 'output "ran_in" { value = terraform.workspace }';
const workspacesPlanned = (stdout) => [...stdout.matchAll(/ran_in.* = "(.*)"/g)].map(([, name]) => name);

test('a helper that was set up under Homebrew still starts after an upgrade', async (t) => {
  const world = await createWorld(t);
  const [program, script] = EXECUTABLE ? [EXECUTABLE, ''] : [process.execPath, `'${REPOSITORY}/dist/tfauth.cjs'`];
  const { stdout, screen } = await world.sh(`
    mkdir -p brew/Cellar/it/1.0/bin brew/opt; cp '${program}' brew/Cellar/it/1.0/bin/it; ln -s ../Cellar/it/1.0 brew/opt/it
    eval "$(brew/opt/it/bin/it ${script} env --login --refreshing)"
    mv brew/Cellar/it/1.0 brew/Cellar/it/2.0; ln -sfn ../Cellar/it/2.0 brew/opt/it
    eval "$(sed -n 's/^credential_process = //p' "$AWS_CONFIG_FILE" | head -n 1)"`);
  assert.match(stdout, /"AccessKeyId": ?"ASIA/, screen);
});

test(
  'the guard holds where no program can be run from the temporary folder',
  needs('unshare', 'terraform'),
  async (t) => {
    const world = await createWorld(t, {
      identities: { dev: bound({ workspace: 'dev' }), prod: bound({ workspace: 'prod' }) },
    });
    if ((await world.sh('unshare -rm true')).status !== 0) return t.skip('needs user namespaces');
    world.write('main.tf', MODULE);
    world.write(
      'run.sh',
      `mount -t tmpfs -o noexec none "$TMPDIR"; tfauth exec -i dev -- sh -c 'terraform plan; TF_WORKSPACE=prod terraform plan'`,
    );
    const { status, stdout, screen } = await world.sh('unshare -rm sh -e run.sh');
    assert.deepEqual([status, workspacesPlanned(stdout)], [77, ['dev']], screen);
  },
);

for (const [line, warns] of [
  ['terraform plan -i dev', false],
  ["exec -i dev -- sh -c 'terraform plan'", true],
]) {
  test(`${line} runs with a read-only home as well`, needs('unshare', 'terraform'), async (t) => {
    const world = await createWorld(t, { identities: { dev: bound({ workspace: 'dev' }) } });
    if ((await world.sh('unshare -rm true')).status !== 0) return t.skip('needs user namespaces');
    world.write('main.tf', MODULE);
    world.write('run.sh', `mount -t tmpfs -o noexec none "$TMPDIR"; mount -t tmpfs -o ro none ~; tfauth ${line}`);
    const { status, stdout, screen } = await world.sh('unshare -rm sh -e run.sh');
    assert.deepEqual([status, workspacesPlanned(stdout), /is not checked/.test(screen)], [0, ['dev'], warns], screen);
  });
}

test('cmd gets a quoted path, but no value in which a quote would free an operator', async (t) => {
  const world = await createWorld(t, {
    identities: {
      path: { kind: 'ambient', env: [{ key: 'A', value: '"C:\\Program Files (x86)\\a"' }] },
      operator: { kind: 'ambient', env: [{ key: 'A', value: 'a" & calc' }] },
    },
  });
  assert.ok((await world.ok('env -i path -f cmd')).stdout.includes('set "A="C:\\Program Files (x86)\\a""'));
  assert.doesNotMatch((await world.fails(78, 'env -i operator -f cmd')).stdout, /calc/);
});

for (const [name, folder] of [
  ['a project of ES modules', 'tmp'],
  ['a folder with odd characters', `it's "a" $x`],
]) {
  test(`a shim works from ${name}`, needs('terraform'), async (t) => {
    const world = await createWorld(t, { identities: { dev: bound({ workspace: 'dev' }) } });
    world.write('main.tf', MODULE);
    world.write('package.json', '{ "type": "module" }');
    const TMPDIR = dirname(world.write(`${folder}/.keep`, ''));
    const script = 'terraform plan; TF_WORKSPACE=other terraform plan';
    const { stdout } = await world.fails(77, ['exec', '-i', 'dev', '--', 'sh', '-c', script], { env: { TMPDIR } });
    assert.deepEqual(workspacesPlanned(stdout), ['dev']);
  });
}
