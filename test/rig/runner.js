// A GitHub job: steps that share a workspace, and hand variables and folders of PATH on through files.
import assert from 'node:assert/strict';
import { readFileSync, rmSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { load } from 'js-yaml';

export function startJob(world, given = {}) {
  const [GITHUB_ENV, GITHUB_PATH] = ['env', 'path'].map((name) => world.write(`../runner/${name}`, ''));
  const env = {
    ...world.cloud.ci.job,
    PATH: [process.env.PATH, dirname(process.execPath)].join(delimiter),
    TFAUTH_KEYRING_TYPE: undefined,
    TFAUTH_KEYRING_PASSWORD: undefined,
    RUNNER_OS: 'Linux',
    RUNNER_TEMP: dirname(GITHUB_ENV),
    GITHUB_ENV,
    GITHUB_PATH,
    ...given,
  };
  rmSync(world.store, { recursive: true });
  const masks = [];
  const job = { env, log: '' };

  job.run = async (script, stepEnv) => {
    const line = ['bash', '--noprofile', '--norc', '-eo', 'pipefail', world.write('../runner/step.sh', script)];
    const result = await world.launch(line, { env: { ...env, ...stepEnv } }).done;
    for (const text of result.screen.split('\n')) {
      if (text.startsWith('::add-mask::')) masks.push(text.slice('::add-mask::'.length).replaceAll('%25', '%'));
      else job.log += `${masks.reduce((shown, mask) => shown.replaceAll(mask, '***'), text)}\n`;
    }
    for (const [, name, , value] of world.read(GITHUB_ENV).matchAll(/^(\w+)<<(.+)\n([\s\S]*?)\n\2$/gm))
      env[name] = value;
    for (const folder of world.read(GITHUB_PATH).split('\n').filter(Boolean)) env.PATH = folder + delimiter + env.PATH;
    for (const file of [GITHUB_ENV, GITHUB_PATH]) world.write(file, '');
    return result;
  };

  /** Expressions are pasted in wherever they stand, as the runner does it. */
  job.uses = async (folder, inputs) => {
    const action = load(readFileSync(join(folder, 'action.yml'), 'utf8'));
    for (const name of Object.keys(inputs)) assert.ok(action.inputs[name], `no input ${name}`);
    const expand = (text) => text.replace(/\$\{\{ inputs\.(\w+) \}\}/g, (_, name) => inputs[name] ?? '');
    let result;
    for (const step of action.runs.steps) {
      assert.equal(step.shell, 'bash');
      const own = Object.fromEntries(Object.entries(step.env ?? {}).map(([name, value]) => [name, expand(value)]));
      result = await job.run(expand(step.run), { ...own, GITHUB_ACTION_PATH: folder });
      if (result.status !== 0) break;
    }
    return result;
  };
  return job;
}
