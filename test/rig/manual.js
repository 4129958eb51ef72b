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
