// The Bash parser. Only what has more than plain words to read loads it.

import { forEachChild, type ParsedScript, parse, type SyntaxNode } from 'unbash';

export type * from 'unbash';

export function childrenOf(node: SyntaxNode): SyntaxNode[] {
  const children: SyntaxNode[] = [];
  forEachChild(node, (child) => void children.push(child));
  return children;
}

/** Deeper than any script that a person writes, and within what the stack can take. */
const DEEPEST = 500;

export interface Parsed {
  script: ParsedScript;
  nodes: SyntaxNode[];
  /** The first syntax error. The tree is then only the parser's guess. */
  fault: string | undefined;
}

/** The parser works out what stands in a word only when it is asked, so all is asked for here. */
function withNodes(script: ParsedScript): Parsed {
  const nodes: SyntaxNode[] = [];
  for (let [level, depth] = [[script] as SyntaxNode[], 0]; level.length > 0; level = level.flatMap(childrenOf)) {
    if (++depth > DEEPEST) return { script, nodes, fault: 'it nests too deeply' };
    for (const node of level) nodes.push(node);
  }
  const [error] = nodes.flatMap((node) => (node.type === 'Script' && node.errors) || []);
  return { script, nodes, fault: error?.message };
}

export function parseScript(text: string): Parsed {
  try {
    return withNodes(parse(text));
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    return { script: parse(''), nodes: [], fault: 'it nests too deeply' };
  }
}
