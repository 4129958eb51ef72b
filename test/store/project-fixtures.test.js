// What a release from 0.3.0 on has stored about a project's folders, and in the user's AWS config file.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import { join } from 'node:path';
import { describe, test } from 'node:test';
import { digest } from '../../dist/library/src/system/digest.js';
import { needs } from '../rig/programs.js';
import { createWorld } from '../rig/world.js';

const FIXTURES = join(import.meta.dirname, '../fixtures');

/** Puts a release's files in a new world. */
async function worldOf(t, folder) {
  const expected = JSON.parse(fs.readFileSync(join(folder, 'expected.json')));
  const world = await createWorld(t, null);
  fs.cpSync(join(folder, 'data'), world.data, { recursive: true });
  for (const name of ['project', 'layers', 'stacks'])
    fs.cpSync(join(folder, name), join(world.root, name), { recursive: true });
  world.advance(expected.time - Date.now());
  /** Some records are named after a path, and so have to be given the name that they would have here. */
  world.moveRecord = (kind, nameOf) =>
    fs.renameSync(join(world.data, kind, nameOf(expected.root)), join(world.data, kind, nameOf(world.root)));
  return { world, expected };
}

for (const release of fs.readdirSync(FIXTURES).filter((name) => fs.existsSync(join(FIXTURES, name, 'layers')))) {
  const folder = join(FIXTURES, release);

  describe(`what ${release} stored in projects`, { concurrency: 2 }, () => {
    test('a profile of aws-config gives its keys, and can be removed', async (t) => {
      const { world, expected } = await worldOf(t, folder);
      const written = fs.readFileSync(join(folder, 'aws-config'), 'utf8').replaceAll(expected.root, world.root);
      world.write('~/.aws/config', written);
      const [line] = /credential-process --identity=second .*/.exec(written);
      assert.equal((await world.json(line, { cwd: '~/' })).AccessKeyId, expected.variables.second.AWS_ACCESS_KEY_ID);
      await world.ok('aws-config --remove');
      assert.equal(world.read('~/.aws/config'), expected.ownAwsConfig);
    });

    test('a fetched component is known, and so is an edit of it', async (t) => {
      const { world } = await worldOf(t, folder);
      const status = async () => (await world.json('terraform source list -f json', { cwd: '../stacks' }))[0].status;
      assert.equal(await status(), 'fetched');
      world.write('../stacks/components/vpc/VERSION', 'mine');
      assert.equal(await status(), 'edited');
    });

    test('a folder of plans can be applied', needs('terraform'), async (t) => {
      const { world } = await worldOf(t, folder);
      const apply = 'terraform apply app -i dev --plans plans --dry-run';
      assert.match((await world.ok(`${apply} --region eu-west-2`, { cwd: '../layers' })).stdout, /app\.tfplan/);
      assert.match((await world.fails(77, apply, { cwd: '../layers' })).stderr, /with --region eu-west-2/);
    });

    test('an identity stays in the workspace that it selected', needs('terraform'), async (t) => {
      const { world } = await worldOf(t, folder);
      world.moveRecord('selected', (root) => digest('dev', join(root, 'layers/app/.terraform')));
      const shown = await world.ok('exec -i dev -- terraform workspace show', { cwd: '../layers/app' });
      assert.equal(shown.stdout, 'dev-eu\n');
    });

    test('a state that was not saved has its owner', needs('terraform'), async (t) => {
      const { world } = await worldOf(t, folder);
      const content = digest(fs.readFileSync(join(folder, 'layers/lost/errored.tfstate')));
      world.moveRecord('unsaved', (root) => digest(join(root, 'layers/lost'), content));
      const { stderr } = await world.fails(77, 'exec -i prod -- terraform apply', { cwd: '../layers/lost' });
      assert.match(stderr, /the state of prod in the workspace prod/);
    });
  });
}
