// Projects with workflows and custom commands, in tfauth's own file or in Atmos's.

import { createWorld } from './world.js';

export const shell = (command, more) => ({ type: 'shell', command, ...more });

/** Its `atmos` prints each word that it gets between `<` and `>`. */
export async function stepsWorld(t, { workflows, file = 'tfauth.yaml', ...top }) {
  const world = await createWorld(t, null);
  const plain = { kind: 'ambient' };
  world.write(file, {
    auth: { identities: { dev: { ...plain, env: [{ key: 'TEAM', value: 'of dev' }] }, prod: plain } },
    ...top,
  });
  if (workflows) world.write('workflows/main.yaml', { workflows });
  world.program('atmos', `printf '<%s>' "$@"`);
  world.printed = async (line, env) => (await world.ok(line, { env })).stdout.trimEnd();
  return world;
}

/** With one workflow for each case, which is a step or a list of them. */
export function casesWorld(t, cases, more) {
  const workflows = Object.entries(cases).map(([name, [steps]]) => [name, { steps: [steps].flat() }]);
  return stepsWorld(t, { workflows: Object.fromEntries(workflows), ...more });
}
