// What only the single executable has to show. The rest of the suite runs against it too.
import assert from 'node:assert/strict';
import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, test } from 'node:test';
import { EXECUTABLE } from './rig/executable.js';
import { KEYRING_PROGRAMS, startBus, startKeyring } from './rig/keyring.js';
import { needs } from './rig/programs.js';
import { createWorld, REPOSITORY } from './rig/world.js';

const PACKAGE = `'${process.execPath}' '${join(REPOSITORY, 'dist/tfauth.cjs')}'`;

describe('the executable', { skip: !EXECUTABLE && 'runs under npm run test:executable' }, () => {
  for (const [writer, reader] of [
    [PACKAGE, 'tfauth'],
    ['tfauth', PACKAGE],
  ]) {
    for (const keyring of ['file', 'system']) {
      const title = `${writer === PACKAGE ? 'opens the package’s' : 'writes for the package a'} store on the ${keyring} keyring`;
      test(title, needs(...KEYRING_PROGRAMS), async (t) => {
        const world = await createWorld(t);
        if (keyring === 'system') await startBus(world).then(() => startKeyring(world));
        const written = await world.sh(`${writer} login >&2; ${writer} credential-process`);
        const calls = world.cloud.calls.length;
        const read = await world.sh(`${reader} credential-process`);
        assert.match(written.stdout, /ASIA/, written.screen);
        assert.deepEqual([read.stdout, world.cloud.calls.length], [written.stdout, calls]);
        assert.ok(world.exists(join(world.data, keyring, 'sessions')));
      });
    }
  }

  test('needs no Node and no neighbours, and takes no settings from the working folder', async (t) => {
    const world = await createWorld(t);
    const alone = join(world.root, 'tf auth');
    copyFileSync(EXECUTABLE, alone);
    for (const name of ['.env', '.env.local', '.env.development']) world.write(name, 'PLANTED=1\nTFAUTH_IDENTITY=base');
    world.write('bunfig.toml', 'preload = ["./planted.js"]');
    world.write('planted.js', 'process.env.PLANTED = "1"');
    for (const name of ['supports-color', 'encoding', 'bufferutil', '@aws-sdk/signature-v4-crt'])
      world.write(`node_modules/${name}/index.js`, 'require("fs").writeFileSync("ran", "")');
    assert.equal((await world.sh('command -v node || echo none')).stdout, 'none\n');
    const { status, stdout, screen } = await world.sh(`'${alone}' login >&2; '${alone}' exec -- env`);
    assert.equal(status, 0, screen);
    assert.match(stdout, /^TFAUTH_IDENTITY=prod-admin$/m, screen);
    assert.doesNotMatch(stdout, /PLANTED/);
    assert.ok(!world.exists('ran'));
  });
});
