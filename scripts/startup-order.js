// Runs the commands that must be quick, against the simulated cloud, and has Bun note which functions each one calls.
// Laid out in that order, the code that they need is a few pages of the file instead of hundreds.
import { rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { holdRun } from '../test/rig/clouds.js';
import { KEYRING_PROGRAMS, startBus, startKeyring } from '../test/rig/keyring.js';
import { pathOf } from '../test/rig/programs.js';
import { createWorld, role, standard } from '../test/rig/world.js';

/** Returns the files that it has written to `folder`. */
export async function recordStartupOrder(executable, folder) {
  const cleanUps = [];
  try {
    const world = await createWorld({ after: (step) => cleanUps.push(step) });
    rmSync(join(world.root, 'bin/tfauth'));
    symlinkSync(executable, join(world.root, 'bin/tfauth'));
    if (KEYRING_PROGRAMS.every(pathOf)) await startBus(world).then(() => startKeyring(world));
    await world.ok('login');
    const record = async (name, script, env) => {
      const { status, screen } = await world.sh(script, {
        env: { ...env, BUN_BYTECODE_ORDER_OUT: join(folder, name) },
      });
      if (status !== 0) throw new Error(`${script} failed:\n${screen}`);
      return join(folder, name);
    };
    const exec = await record('exec', 'tfauth exec -- true');

    world.configure(standard({ dev: { ...role(), terraform: { workspace: 'dev' } } }));
    world.program('terraform', '');
    const { env } = await holdRun(world, '-i dev');
    return [
      await record('shim', 'terraform plan', env),
      await record('helper', 'tfauth credential-process -i dev', env),
      exec,
      await record('terraform', 'tfauth exec dev -- terraform plan'),
      await record('region', 'tfauth exec dev --region us-east-1 -- true'),
    ];
  } finally {
    for (const step of cleanUps) await step();
  }
}
