import assert from 'node:assert/strict';
import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, test } from 'node:test';
import { blocksOf, PAGES, read } from '../rig/manual.js';
import { createWorld, REPOSITORY } from '../rig/world.js';

describe('the manual', { concurrency: 2 }, () => {
  test('every link leads to a file and a heading', () => {
    for (const page of PAGES) {
      for (const [, path, anchor] of read(page).matchAll(/\]\((?!https:)([^)#]*)#?([^)]*)\)/g)) {
        const target = path ? join(dirname(page), path) : page;
        assert.ok(existsSync(join(REPOSITORY, target)), `${page}: ${path}`);
        const headings = (read(target).match(/^#+ .*/gm) ?? []).map((line) =>
          line
            .toLowerCase()
            .replace(/^#+ |[^\w -]/g, '')
            .replaceAll(' ', '-'),
        );
        assert.ok(!anchor || headings.includes(anchor), `${page}: ${path}#${anchor}`);
      }
      if (page.startsWith('docs/')) assert.ok(read('README.md').includes(`(${page})`), page);
    }
  });

  test('each page’s configuration is valid, without a warning', async (t) => {
    for (const page of PAGES) {
      const blocks = blocksOf(read(page), 'yaml').filter(({ file }) => !file);
      if (blocks.length === 0) continue;
      const world = await createWorld(t, null);
      world.write('tfauth.yaml', { import: blocks.map(({ code }, index) => world.write(`${index}.yaml`, code)) });
      // An example that adds to a discovered identity can be judged only once the portal has listed its own.
      const { stderr } = await world.ok('validate');
      assert.equal(stderr.replace(/.* is known yet\n.* has yet to list your roles.*\n/, ''), '', page);
    }
  });

  test('the reference has every flag and key, and the examples use no other flag', async (t) => {
    const world = await createWorld(t, null);
    async function candidates(...words) {
      const { stdout } = await world.ok(['complete', '--', ...words]);
      assert.match(stdout, /\S/, `nothing completes: ${words.join(' ')}`);
      return stdout.trim().split('\n');
    }
    const [general, ...sections] = read('docs/commands.md').split(/^## /m);
    const manual = PAGES.map(read).join('\n');
    for (const command of (await candidates('')).filter((name) => name !== 'help')) {
      const flags = await candidates(command, ...(command === 'user' ? ['configure'] : []), '--');
      const section = sections.find((text) => text.startsWith(command));
      assert.ok(section, `no section on ${command}`);
      const documented = (general + section).match(/--[\w-]+/g);
      for (const flag of flags) assert.ok(documented.includes(flag), `${command} ${flag}`);
      for (const [, rest] of manual.matchAll(new RegExp(`tfauth ${command} ([^\`\\n)]*)`, 'g'))) {
        for (const flag of rest.split(/(?:^| )-- |#/)[0].match(/--[\w-]+/g) ?? [])
          assert.ok(flags.includes(flag), `${command} ${flag}`);
      }
    }
    const keys = new Set();
    JSON.parse(read('dist/tfauth.schema.json'), (key, value) => {
      if (key === 'properties') for (const name of Object.keys(value)) keys.add(name);
      if (key === 'const') keys.add(value);
      return value;
    });
    assert.ok(keys.size > 100);
    assert.deepEqual(
      [...keys].filter((key) => !new RegExp(`\\b${key}\\b`).test(manual)),
      [],
    );
  });
});
