import { TfauthError } from '../errors.js';

const LONGEST_PATTERN = 4096;

export const escapeRegExp = (text: string): string => text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');

/** The engine cannot compile an expression of any length. */
export function checkPatternLength(pattern: string): void {
  if (pattern.length <= LONGEST_PATTERN) return;
  throw new TfauthError('config', 'a name or path pattern is longer than the limit of 4,096 characters', {
    hint: 'Shorten it, or write it as several patterns.',
  });
}

/**
 * Joins `parts` with any number of `unit` between them. Each inner part is taken where it first fits, since the gap
 * after it covers any later place too. Trying those as well would multiply the time with every gap.
 */
function withGaps(parts: string[], unit: string): string {
  const gapBefore = (part: string, index: number): string =>
    index === parts.length - 1 ? `(?:${unit})*` : `(?:(?!${part})${unit})*`;
  return parts.map((part, index) => (index === 0 ? part : gapBefore(part, index) + part)).join('');
}

/** The source of a regular expression for a name pattern, in which `*` stands for any text and `?` for one character. */
export function wildcardSource(pattern: string, character = '.'): string {
  checkPatternLength(pattern);
  const parts = pattern.split(/\*+/).map((part) => part.split('?').map(escapeRegExp).join(character));
  return withGaps(parts, character);
}

export const matchesWildcard = (pattern: string, text: string): boolean =>
  new RegExp(`^${wildcardSource(pattern)}$`, 's').test(text);

/** The same for the steps of a path, each with its leading slash. A step `**` stands for any number of folders. */
export function globSource(steps: string[]): string {
  const parts = [''];
  for (const step of steps) {
    if (step === '**') parts.push('');
    else parts.push(`${parts.pop()}/${wildcardSource(step, '[^/]')}(?![^/])`);
  }
  return withGaps(parts, '/[^/]+');
}

export const matchesAny = (patterns: RegExp[], texts: string[]): boolean =>
  patterns.some((pattern) => texts.some((text) => pattern.test(text)));
