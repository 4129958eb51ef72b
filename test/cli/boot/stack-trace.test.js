import assert from 'node:assert/strict';
import { cpSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { packageOnly } from '../../rig/executable.js';
import { createWorld, preloading, REPOSITORY } from '../../rig/world.js';

const UNKNOWN_IDENTITY = ['exec', '-i', 'nobody', '--', 'true'];
const DEBUG = { TFAUTH_LOG_LEVEL: 'Debug' };

/** The frames that are in our source, each with the text of its file and of its line. */
function sourceFrames(stderr) {
  const frames = stderr.matchAll(/^ {4}at (?:async )?(?:(\S+) \()?((?:src|providers|identities)\/\S+\.ts):(\d+):\d+/gm);
  return [...frames].map(([, label = '', file, line]) => {
    const text = readFileSync(join(REPOSITORY, file), 'utf8');
    // Bun numbers the functions that share a name.
    return { name: label.replace(/^.*\.|\d+$/g, ''), file, text, line: text.split('\n')[line - 1] };
  });
}

for (const [way, flags, env] of [
  ['--log-level Debug', ['--log-level', 'Debug']],
  ['ATMOS_LOGS_LEVEL', [], { ATMOS_LOGS_LEVEL: 'Trace' }],
  ['TFAUTH_LOG_LEVEL', [], DEBUG],
]) {
  test(`with ${way}, a failure's trace names the source's files, lines and functions`, async (t) => {
    const world = await createWorld(t);
    // The second run is from the code that the first one compiled.
    for (const run of ['first', 'second']) {
      const { stderr } = await world.fails(78, UNKNOWN_IDENTITY.toSpliced(1, 0, ...flags), { env });
      const [thrower, ...callers] = sourceFrames(stderr);
      assert.ok(callers.length >= 2, `the ${run} run printed:\n${stderr}`);
      assert.equal(thrower.file, 'src/config/choice.ts');
      assert.equal(thrower.name, 'findName');
      assert.match(thrower.line, /new TfauthError\(/);
      assert.match(callers[0].line, /findName\(/);
      for (const { name, text } of callers.filter(({ name }) => /^\w+$/.test(name)))
        assert.match(text, new RegExp(`\\b${name}(?:[(<:]| =)`), `${name} in:\n${stderr}`);
      assert.doesNotMatch(stderr, /\.cjs:\d|\$bunfs/);
    }
  });
}

test('the maps are read only for a trace that is printed', packageOnly, async (t) => {
  const world = await createWorld(t);
  const spy = world.write(
    'spy.cjs',
    `const fs = require('node:fs');
    const { readFileSync } = fs;
    fs.readFileSync = (path, ...rest) => (fs.writeSync(1, path + '\\n'), readFileSync(path, ...rest));`,
  );
  const filesRead = async (env) =>
    (await world.fails(78, UNKNOWN_IDENTITY, { env: { ...preloading(spy), ...env } })).stdout;
  assert.match(await filesRead(DEBUG), /main\.cjs\.map$/m);
  assert.doesNotMatch(await filesRead(), /\.map$/m);
});

test('without its maps, the package still reports the failure and its trace', packageOnly, async (t) => {
  const world = await createWorld(t);
  for (const file of ['tfauth.cjs', 'main.cjs']) cpSync(join(REPOSITORY, 'dist', file), join(world.root, 'dist', file));
  symlinkSync(join(REPOSITORY, 'node_modules'), join(world.root, 'node_modules'));
  const line = [process.execPath, join(world.root, 'dist/tfauth.cjs'), ...UNKNOWN_IDENTITY];
  const { status, stderr } = await world.launch(line, { env: DEBUG }).done;
  assert.equal(status, 78, stderr);
  assert.match(stderr, /main\.cjs:\d+:\d+.*error: there is no identity "nobody"/s);
});
