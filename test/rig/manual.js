import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { REPOSITORY } from './world.js';

export const PAGES = [
  'README.md',
  'CONTRIBUTING.md',
  'SECURITY.md',
  ...readdirSync(join(REPOSITORY, 'docs')).map((name) => `docs/${name}`),
];
export const read = (page) => readFileSync(join(REPOSITORY, page), 'utf8');

/** The code blocks of a language. `file` is the name in a first-line comment. */
export function blocksOf(text, language) {
  return [...text.matchAll(new RegExp(`^\`\`\`${language}\\n(.*?)^\`\`\`$`, 'gms'))].map(([, code]) => ({
    code,
    file: /^(?:#|\/\/) (\S+)\n/.exec(code)?.[1],
  }));
}

export function writeNamed(world, blocks) {
  for (const { file, code } of blocks) if (file) world.write(file, code);
}

/** Runs the commands of a console block, and looks for each of its other lines in what they print. */
export async function assertPrints(world, block, expectedStatus) {
  const lines = block.trim().split('\n');
  const commands = lines.filter((line) => line.startsWith('$ ')).map((line) => line.slice(2));
  const { status, screen } = await world.sh(`exec 2>&1\n${commands.join('\n')}`);
  assert.equal(status, expectedStatus, screen);
  for (const line of lines.filter((each) => !/^[$…]/.test(each)))
    assert.ok(screen.includes(line), `${line} is not in:\n${screen}`);
}
