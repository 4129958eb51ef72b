export const escapeRegExp = (text: string): string => text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');

/** The source of a regular expression for a name pattern, in which `*` stands for any text and `?` for one character. */
export function wildcardSource(pattern: string, character = '.'): string {
  return pattern.replace(/\*+|\?|[^*?]+/g, (part) => {
    if (part === '?') return character;
    return part.startsWith('*') ? `${character}*` : escapeRegExp(part);
  });
}

export const matchesWildcard = (pattern: string, text: string): boolean =>
  new RegExp(`^${wildcardSource(pattern)}$`, 's').test(text);

/** The same for the steps of a path, each with its leading slash. A step `**` stands for any number of folders. */
export function globSource(steps: string[]): string {
  return steps.map((step) => (step === '**' ? '(?:/[^/]+)*' : `/${wildcardSource(step, '[^/]')}`)).join('');
}

export const matchesAny = (patterns: RegExp[], texts: string[]): boolean =>
  patterns.some((pattern) => texts.some((text) => pattern.test(text)));
