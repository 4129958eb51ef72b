// How each value in a script is quoted.

import { childrenOf, type HereDoc, type SyntaxNode } from './parser.js';
import { type Masked, placesIn } from './pieces.js';

/** At an `other` place, no reference to a variable is known to give just its value. */
export type Quoting = 'bare' | 'double' | 'single' | 'ansi' | 'document' | 'arithmetic' | 'other';

export interface Quotings {
  /** A value that is not among them stands in a comment. */
  byPlace: Map<number, Quoting>;
  /** The here-documents that hold a value and expand nothing, as they are written. */
  quotedDocuments: HereDoc[];
}

interface Reading extends Quotings {
  masked: Masked;
}

/** A backslash or a dollar sign would take the reference that follows it for its own. */
function isClaimed(text: string, start: number, at: number, quoting: Quoting): boolean {
  if (quoting === 'single' || at === start) return false;
  const hasOpener = text[at - 1] === (quoting === 'ansi' ? 'c' : '$');
  const end = hasOpener ? at - 1 : at;
  let from = end;
  while (from > start && text[from - 1] === '\\') from--;
  const isEscaped = (end - from) % 2 === 1;
  return hasOpener && quoting !== 'ansi' ? !isEscaped : isEscaped;
}

function markAll(node: SyntaxNode, quoting: Quoting, { masked, byPlace }: Reading): void {
  for (const at of placesIn(masked, node)) byPlace.set(at, quoting);
}

function markText(node: SyntaxNode, quoting: Quoting, { masked, byPlace }: Reading): void {
  for (const at of placesIn(masked, node))
    byPlace.set(at, isClaimed(masked.text, node.pos, at, quoting) ? 'other' : quoting);
}

function visitDocument(document: HereDoc, reading: Reading): void {
  const { delimiter, body } = document;
  if (delimiter) markAll(delimiter, 'other', reading);
  if (!delimiter?.quoted) visit(body, 'document', reading);
  else if (!/^[\w.-]+$/.test(delimiter.value)) markAll(body, 'other', reading);
  else if (placesIn(reading.masked, body).length > 0) {
    markAll(body, 'document', reading);
    reading.quotedDocuments.push(document);
  }
}

/** What has a quoting of its own, whatever is inside it. */
function quotingOfWhole(node: SyntaxNode): Quoting | undefined {
  if (node.type === 'ParameterExpansion')
    return node.index || node.operation?.type === 'Slice' ? 'arithmetic' : 'other';
  if (node.type === 'CommandExpansion') return node.text.startsWith('`') ? 'other' : undefined;
  return node.type.startsWith('Arithmetic') && node.type !== 'ArithmeticFor' ? 'arithmetic' : undefined;
}

const INNER_QUOTING: Partial<Record<SyntaxNode['type'], Quoting>> = {
  Script: 'bare',
  DoubleQuoted: 'double',
  LocaleString: 'double',
  SingleQuoted: 'single',
  AnsiCQuoted: 'ansi',
};

function visit(node: SyntaxNode, outer: Quoting, reading: Reading): void {
  const whole = quotingOfWhole(node);
  const quoting = INNER_QUOTING[node.type] ?? outer;
  const children = childrenOf(node);
  if (whole) markAll(node, whole, reading);
  else if (node.type === 'HereDoc') visitDocument(node, reading);
  else if (children.length === 0 && 'text' in node) markText(node, quoting, reading);
  else for (const child of children) visit(child, quoting, reading);
  if (node.type === 'Assignment' && node.index) markAll(node.index, 'arithmetic', reading);
}

export function findQuotings(masked: Masked, script: SyntaxNode): Quotings {
  const reading: Reading = { masked, byPlace: new Map(), quotedDocuments: [] };
  visit(script, 'bare', reading);
  return reading;
}
