import assert from 'node:assert/strict';
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { describe, test } from 'node:test';
import { blocksOf, PAGES, read, writeNamed } from './rig/manual.js';
import { needs } from './rig/programs.js';
import { createWorld, REPOSITORY } from './rig/world.js';

/** It fails where it finds no workflow. The two linters are off so that every machine gives the same verdict. */
async function assertLintsClean(world) {
  const { status, screen } = await world.launch(['actionlint', '-shellcheck=', '-pyflakes=']).done;
  assert.equal(status, 0, screen);
}

describe('actionlint', needs('actionlint'), () => {
  test('accepts this repository’s workflows', async (t) => {
    const world = await createWorld(t, null);
    cpSync(join(REPOSITORY, '.github'), world.path('.github'), { recursive: true });
    await assertLintsClean(world);
  });

  test('accepts the manual’s workflows, and the inputs that they give the action', async (t) => {
    const world = await createWorld(t, null);
    const examples = PAGES.flatMap((page) => blocksOf(read(page), 'yaml'));
    writeNamed(
      world,
      examples.filter(({ file }) => file?.startsWith('.github/workflows/')),
    );
    world.write('tools/tfauth/action.yml', read('action.yml'));
    await assertLintsClean(world);
  });
});
