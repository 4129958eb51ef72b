// The functions that Atmos calls once a component is merged.

import { broken } from './faults.js';
import { type Node, type Place, stringIn } from './node.js';

export const OUTPUT_TAGS = ['!terraform.output', '!terraform.state'];

const TAGS = new Set([
  ...OUTPUT_TAGS,
  ...`!env !exec !secret !store !store.get !template !cel !cwd !random !emulator !version !tags !labels !labels.keys
  !labels.values !aws.account_id !aws.caller_identity_arn !aws.caller_identity_user_id !aws.region
  !aws.organization_id`.split(/\s+/),
]);

export const isFunctionTag = (tag: string): boolean => TAGS.has(tag);

export interface FunctionCall {
  tag: string;
  /** All that follows the tag. */
  text: string;
}

export function callIn(node: Node | undefined): FunctionCall | undefined {
  const written = stringIn(node);
  if (!written?.startsWith('!')) return undefined;
  const [tag = ''] = written.split(/\s/, 1);
  return TAGS.has(tag) ? { tag, text: written.slice(tag.length).trim() } : undefined;
}

export interface Word {
  value: string;
  /** The text from here to the end, as one argument. */
  rest: string;
}

/** Within quotes, a quote is written twice. */
function unquoted(text: string): string {
  const [quote = ''] = text;
  const isQuoted = text.length > 1 && `"'`.includes(quote) && text.endsWith(quote);
  return isQuoted ? text.slice(1, -1).replaceAll(quote + quote, quote) : text;
}

export function wordsOf(text: string): Word[] {
  const words: Word[] = [];
  for (const match of text.matchAll(/"[^"\n]*(?:""[^"\n]*)*"|'[^'\n]*(?:''[^'\n]*)*'|\||[^\s|]+/g)) {
    // No function has more arguments, and the last takes all the rest.
    if (words.push({ value: unquoted(match[0]), rest: unquoted(text.slice(match.index).trim()) }) > 4) break;
  }
  return words;
}

/** `text` is what follows `!env`. A variable that is set to nothing does not get the default. */
export function evaluateEnv(text: string, place: Place, variable: (name: string) => string | undefined): string {
  const [name, fallback, surplus] = wordsOf(text);
  if (name && !surplus) return variable(name.value) ?? fallback?.value ?? '';
  throw broken(place, '!env takes a name, and at most one default', 'Put a default that has spaces in quotes.');
}
