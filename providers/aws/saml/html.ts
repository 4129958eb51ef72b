import { type HTMLElement, parse } from 'node-html-parser';
import { TfauthError } from '../../../src/plugin.js';

/** Chromium nests no deeper either. The library searches by recursion, and moves children once for each unclosed tag. */
const DEEPEST = 512;
const MOST_TAGS = 100_000;

function isTooDeep(root: HTMLElement): boolean {
  let level = [root];
  for (let depth = 0; depth <= DEEPEST && level.length > 0; depth++) level = level.flatMap(({ children }) => children);
  return level.length > 0;
}

export function parsePage(text: string, host: string): HTMLElement {
  const isTooLong = text.split(/<[a-z]/i, MOST_TAGS + 2).length > MOST_TAGS + 1;
  // The first reading leaves unclosed tags as they are, which is quick at any depth.
  if (!isTooLong && !isTooDeep(parse(text, { parseNoneClosedTags: true }))) return parse(text);
  throw new TfauthError('unreachable', `${host} sent a page past the limit of 100,000 tags or ${DEEPEST} levels`, {
    hint: "Check the provider's url, or use driver: Browser.",
  });
}
