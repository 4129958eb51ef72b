// The patterns of `included_paths` and of imports. The order of the matches is Atmos's, since imports merge in it.

import { join, parse, resolve } from 'node:path';
import { realPath } from '../system/files.js';
import { withSlashes } from '../system/paths.js';
import { checkPatternLength, escapeRegExp, globSource, wildcardSource } from '../text/pattern.js';
import { broken } from './faults.js';
import type { ProjectFiles } from './files.js';
import type { Place } from './node.js';

const MOST_SPELLINGS = 1000;

export const isGlob = (pattern: string): boolean => /[*?[{]/.test(pattern);

/** The alternatives of the first `{a,b}` or `[a-c]`, with what stands before and after it. */
function firstChoice(pattern: string, place: Place): [before: string, choices: string[], after: string] | undefined {
  const match = /\{([^{}]*)\}|\[([^\]]+)\]/.exec(pattern);
  if (!match) return undefined;
  const [whole, alternatives, characters = ''] = match;
  if (/^[!^]/.test(characters))
    throw broken(place, 'a pattern cannot have [!…]', 'List the characters that it may have.');
  const inRange = ([, from = '', to = from]: string[]): string[] =>
    Array.from({ length: to.charCodeAt(0) - from.charCodeAt(0) + 1 }, (_, at) =>
      String.fromCharCode(from.charCodeAt(0) + at),
    );
  const choices = alternatives?.split(',') ?? [...characters.matchAll(/(.)(?:-(.))?/g)].flatMap(inRange);
  return [pattern.slice(0, match.index), choices, pattern.slice(match.index + whole.length)];
}

/** The patterns with only `*` and `?` that together match the same. */
function spellingsOf(pattern: string, place: Place): string[] {
  checkPatternLength(pattern);
  const [open, done] = [[withSlashes(pattern)], [] as string[]];
  for (const each of open) {
    const [before, choices, after] = firstChoice(each, place) ?? [];
    if (choices) for (const choice of choices) open.push(before + choice + after);
    else done.push(each);
    if (open.length > MOST_SPELLINGS)
      throw broken(place, 'a pattern has more than the limit of 1,000 alternatives', 'Use * in place of some.');
  }
  return done;
}

/** Where a pattern starts, and its steps from there. The base's own name is never read as a pattern. */
function stepsOf(pattern: string, base: string): [start: string, steps: string[]] {
  const steps = pattern.slice(parse(pattern).root.length).split('/').filter(Boolean);
  const wild = steps.findIndex((step) => /[*?]/.test(step));
  const plain = wild < 0 ? steps.length - 1 : wild;
  return [resolve(base, parse(pattern).root, ...steps.slice(0, plain)), steps.slice(plain)];
}

/** A folder comes before those in it. A link back to one above is not followed. */
function foldersFrom(folder: string, files: ProjectFiles, above: string[] = []): string[] {
  const real = realPath(folder);
  if (above.includes(real)) return [];
  const inner = files.list(folder).folders.flatMap((name) => foldersFrom(join(folder, name), files, [...above, real]));
  return [folder, ...inner];
}

function matchesFrom(start: string, steps: string[], files: ProjectFiles): string[] {
  const all = steps.at(-1) === '**' ? [...steps, '*'] : steps;
  return all.reduce(
    (folders, step, at) => {
      if (step === '**') return folders.flatMap((folder) => foldersFrom(folder, files));
      const test = new RegExp(`^${wildcardSource(step)}$`, 's');
      const kind = at === all.length - 1 ? 'files' : 'folders';
      const within = (folder: string): string[] => files.list(folder)[kind].filter((name) => test.test(name));
      return folders.flatMap((folder) => within(folder).map((name) => join(folder, name)));
    },
    [start],
  );
}

export function findFiles(pattern: string, base: string, files: ProjectFiles, place: Place): string[] {
  const spellings = spellingsOf(pattern, place);
  const found = [...new Set(spellings.flatMap((each) => matchesFrom(...stepsOf(each, base), files)))];
  return spellings.length > 1 ? found.sort() : found;
}

/** They match absolute paths with forward slashes. */
export function expressionsOf(pattern: string, base: string, place: Place): RegExp[] {
  return spellingsOf(pattern, place).map((each) => {
    const [start, steps] = stepsOf(each, base);
    return new RegExp(`^${escapeRegExp(withSlashes(start).replace(/\/$/, ''))}${globSource(steps)}$`);
  });
}
