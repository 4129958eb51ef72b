import { distance } from 'fastest-levenshtein';

const plain = (word: string): string => word.toLowerCase().replaceAll('-', '_');

const letters = (word: string): string => [...plain(word)].sort().join('');

/** The candidate that `word` is most likely a slip for. */
export function nearMiss(word: string, candidates: Iterable<string>, tolerance?: number): string | undefined {
  let best: string | undefined;
  let bestDistance = (tolerance ?? Math.min(3, Math.ceil(word.length / 3))) + 1;
  for (const candidate of candidates) {
    if (Math.abs(candidate.length - word.length) >= bestDistance) continue;
    const edits = distance(plain(word), plain(candidate));
    // Two letters swapped are two edits, but one slip.
    const found = edits === 2 && letters(word) === letters(candidate) ? 1 : edits;
    if (found < bestDistance) [best, bestDistance] = [candidate, found];
  }
  return best;
}

export function didYouMean(word: string, candidates: Iterable<string>): string | undefined {
  const candidate = nearMiss(word, candidates);
  return candidate === undefined ? undefined : `Did you mean "${candidate}"?`;
}

/** For names, which people also shorten. */
export function suggestName(word: string, names: string[]): string | undefined {
  const longer = word.length > 1 ? names.filter((name) => plain(name).includes(plain(word))) : [];
  if (longer.length === 0) return didYouMean(word, names);
  return `Did you mean ${longer
    .slice(0, 3)
    .map((name) => `"${name}"`)
    .join(' or ')}${longer.length > 3 ? `, or one of ${longer.length - 3} more` : ''}?`;
}
