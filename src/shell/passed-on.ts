// Whether a stretch of a script is text that the shell only hands to a program.

import type { Parsed, SyntaxNode } from './parser.js';

interface Stretch {
  pos: number;
  end: number;
}

const holds = (outer: Stretch, at: number): boolean => outer.pos <= at && at < outer.end;

/** The first that is neither within one argument, assignment or here-document, nor in a comment. */
export function findNotPassedOn<Found extends Stretch>(
  { script, nodes }: Parsed,
  stretches: Found[],
): Found | undefined {
  const names = new Set<SyntaxNode | undefined>(nodes.map((node) => (node.type === 'Command' ? node.name : undefined)));
  // The nodes go from the outermost to the innermost, so each place ends up with the word that is nearest around it.
  const wordAt = new Array<SyntaxNode | undefined>(script.end);
  for (const node of nodes)
    if (node.type === 'Word' || node.type === 'HereDocBody') wordAt.fill(node, node.pos, node.end);
  return stretches.find(({ pos, end }) => {
    const word = wordAt[pos];
    return word !== undefined && (names.has(word) || !holds(word, end - 1));
  });
}

function isLiteral(node: SyntaxNode): boolean {
  return node.type === 'SingleQuoted' || (node.type === 'HereDoc' && Boolean(node.delimiter?.quoted));
}

/** The first that is neither within single quotes nor in a here-document that expands nothing. */
export function findNotLiteral<Found extends Stretch>(
  { script, nodes }: Parsed,
  stretches: Found[],
): Found | undefined {
  const endAt = new Array<number>(script.end).fill(0);
  for (const node of nodes.filter(isLiteral)) {
    const { pos, end } = node.type === 'HereDoc' ? node.body : node;
    endAt.fill(end, pos, end);
  }
  return stretches.find(({ pos, end }) => end > (endAt[pos] ?? 0));
}
