import { DOMParser, type Element } from '@xmldom/xmldom';
import { escapeMarkup } from '../text/quote.js';
import { unexpectedReply } from './reply.js';

/** Undefined where the body is not XML. */
export function xmlOf(body: Buffer): Element | undefined {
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
  throw unexpectedReply(service);
}

export const elementsIn = (parent: Element | undefined, name: string): Element[] => [
  ...(parent?.getElementsByTagName(name) ?? []),
];
export const textIn = (parent: Element | undefined, name: string): string | undefined =>
  elementsIn(parent, name)[0]?.textContent ?? undefined;
export const xmlText = (name: string, text: string): string => `<${name}>${escapeMarkup(text)}</${name}>`;
