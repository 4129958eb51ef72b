// `dependencies.tools`, against the versions that the real programs tell.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { describe, test } from 'node:test';
import { needs } from '../rig/programs.js';
import { shell, stepsWorld } from '../rig/steps.js';

const needing = (tools) => ({ dependencies: { tools }, steps: [shell('echo ran')] });

function versionOf(program) {
  const env = { PATH: process.env.PATH, CHECKPOINT_DISABLE: '1' };
  return JSON.parse(execFileSync(program, ['version', '-json'], { env })).terraform_version.replace(/-dev$/, '');
}

describe('dependencies.tools', {
  concurrency: 3,
  ...needs('terraform', 'tofu', 'helm', 'helmfile', 'kubectl', 'go', 'aws'),
}, () => {
  test('lets a workflow run where each version fits', async (t) => {
    const [major, minor] = versionOf('terraform').split('.');
    const tools = {
      'hashicorp/terraform': `~> ${major}.${minor}.0`,
      terraform: `v${versionOf('terraform')}`,
      opentofu: '^1.6.0',
      helm: '>= 3, < 9',
      helmfile: '^1.0.0',
      kubectl: '^1.20',
      golang: '^1.19.0',
      awscli: '>=1',
      bash: 'latest',
    };
    assert.equal(await (await stepsWorld(t, { workflows: { w: needing(tools) } })).printed('workflow w'), 'ran');
  });

  test('names both versions where they differ, for a command too', async (t) => {
    const constraints = ['1.0.11', '~> 1.0.0', '~> 1.0', '^0.15.0'];
    const commands = constraints.map((terraform, at) => ({ name: `c${at}`, ...needing({ terraform }) }));
    const world = await stepsWorld(t, { commands });
    for (const [at, constraint] of constraints.entries()) {
      const { stdout, stderr } = await world.fails(78, `c${at}`);
      assert.ok(stderr.includes(`needs terraform ${constraint}, and ${versionOf('terraform')} is installed`), stderr);
      assert.equal(stdout, '');
    }
  });

  test('refuses what is missing or cannot be checked, and validate runs nothing', async (t) => {
    const world = await stepsWorld(t, {
      workflows: {
        missing: needing({ 'acme/absent': 'latest' }),
        mute: needing({ mute: '1.0.0' }),
        constraint: needing({ terraform: 'newest' }),
        others: { ...needing({}), dependencies: { workflows: ['mute'] } },
      },
    });
    world.program('mute', 'touch asked');
    await world.ok('validate');
    assert.ok(!world.exists('asked'));
    assert.match((await world.fails(127, 'workflow missing')).stderr, /absent is not installed/);
    assert.match((await world.fails(78, 'workflow mute')).stderr, /does not tell its version/);
    assert.match((await world.fails(78, 'workflow constraint')).stderr, /main.yaml:\d+: .*must be like/);
    assert.match((await world.fails(78, 'workflow others')).stderr, /dependencies.workflows: is not supported/);
  });

  test('waits with an inner workflow’s check, since an earlier step may install the tool', async (t) => {
    const install = shell(`mkdir bin; printf '#!/bin/sh\\necho late 2.1' > bin/late; chmod +x bin/late`);
    const inner = { ...needing({ late: '2.1.0' }), env: { PATH: '{{ env "PWD" }}/bin:{{ .env.PATH }}' } };
    const world = await stepsWorld(t, { workflows: { inner, outer: { steps: [install, 'workflow inner'] } } });
    assert.equal(await world.printed('workflow outer', { PWD: world.project }), 'ran');
  });
});
