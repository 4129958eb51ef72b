import { DOMParser, type Element } from '@xmldom/xmldom';
import { escapeMarkup } from '../text/quote.js';
import { unexpectedReply } from './reply.js';

/** The library looks each name up through all the namespaces above it, and keeps hundreds of bytes for each tag. */
const MOST_NAMESPACES = 1000;
const MOST_TAGS = 500_000;
const NAMESPACE = /\sxmlns(?::[^\s=]*)?\s*=\s*["']/g;

function hasMoreThan(most: number, pattern: RegExp, text: string): boolean {
  let count = 0;
  for (const _ of text.matchAll(pattern)) if (++count > most) return true;
  return false;
}

const isPastLimit = (text: string): boolean =>
  hasMoreThan(MOST_TAGS, /</g, text) || hasMoreThan(MOST_NAMESPACES, NAMESPACE, text);

/** Undefined where the body is not XML, or is past a limit. */
export function xmlOf(body: Buffer): Element | undefined {
  if (isPastLimit(body.toString())) return undefined;
  const onError = (level: string): void => {
    if (level !== 'warning') throw new Error(level);
  };
  try {
    return (
      new DOMParser({ onError }).parseFromString(body.toString().replace(/^\uFEFF/, ''), 'text/xml').documentElement ??
      undefined
    );
  } catch {
    return undefined;
  }
}

/** A page from a proxy must not pass for an empty answer. */
export function requireXml(body: Buffer, rootName: RegExp, service: string): Element {
  const root = xmlOf(body);
  if (root && rootName.test(root.tagName)) return root;
  throw unexpectedReply(
    service,
    isPastLimit(body.toString()) ? 'it is past the limit of 500,000 tags or 1,000 namespaces' : undefined,
  );
}

export const elementsIn = (parent: Element | undefined, name: string): Element[] => [
  ...(parent?.getElementsByTagName(name) ?? []),
];
export const textIn = (parent: Element | undefined, name: string): string | undefined =>
  elementsIn(parent, name)[0]?.textContent ?? undefined;
export const xmlText = (name: string, text: string): string => `<${name}>${escapeMarkup(text)}</${name}>`;
