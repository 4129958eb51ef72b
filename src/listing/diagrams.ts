import { labelOf } from '../resolver/chain.js';
import { paint, STDOUT } from '../terminal/streams.js';
import { oneLine } from '../text/redact.js';
import type { Item } from './items.js';

const DEEPEST_INDENT = 120;

/** Nodes are numbered, so that a name appears only inside a quoted label. */
function edgesOf(items: Item[]): [from: number, to: number][] {
  const numbers = new Map(items.map((item, index) => [labelOf(item), index]));
  return items.flatMap(({ via }, to) => {
    const from = via ? numbers.get(labelOf(via)) : undefined;
    return from === undefined ? [] : [[from, to]];
  });
}

export function tree(items: Item[], note: (item: Item) => string): string {
  const children = items.map((): number[] => []);
  const edges = edgesOf(items);
  for (const [from, to] of edges) children[from]?.push(to);
  const led = new Set(edges.map(([, to]) => to));
  const lines: string[] = [];
  const seen = new Set<number>();
  // Entries in a cycle have no root, and come last. A loop, since a chain may be deeper than the stack.
  for (const root of [...items.keys()].filter((index) => !led.has(index)).concat([...led])) {
    const stack = [{ index: root, branch: '', indent: '' }];
    for (let next = stack.pop(); next; next = stack.pop()) {
      const { index, branch, indent } = next;
      if (seen.has(index)) continue;
      seen.add(index);
      const item = items[index] as Item;
      lines.push(`${branch}${oneLine(item.name)}  ${paint('dim', oneLine(note(item)), STDOUT)}`);
      for (const [place, child] of (children[index] ?? []).toReversed().entries()) {
        const deeper = indent + (place === 0 ? '   ' : '│  ');
        stack.push({
          index: child,
          branch: indent + (place === 0 ? '└─ ' : '├─ '),
          indent: deeper.slice(0, DEEPEST_INDENT),
        });
      }
    }
  }
  return lines.join('\n');
}

/** Boxes or ellipses with lines of text in them, and arrows between those, by their places in the list. */
export interface Drawing {
  nodes: { lines: (string | null)[]; isRound?: boolean }[];
  edges: [from: number, to: number][];
}

export function drawingOf(items: Item[]): Drawing {
  const nodes = items.map(({ section, name, kind }) => ({ lines: [name, kind], isRound: section === 'providers' }));
  return { nodes, edges: edgesOf(items) };
}

export function graphviz({ nodes, edges }: Drawing): string {
  const text = (value: string | null): string => oneLine(value).replace(/["\\]/g, '\\$&').replaceAll('&', '&amp;');
  const boxes = nodes.map(
    ({ lines, isRound }, index) =>
      `  n${index} [label="${lines.map(text).join('\\n')}", shape=${isRound ? 'ellipse' : 'box'}];`,
  );
  return [
    'digraph tfauth {',
    '  rankdir=LR;',
    ...boxes,
    ...edges.map(([from, to]) => `  n${from} -> n${to};`),
    '}',
  ].join('\n');
}

export function mermaid({ nodes, edges }: Drawing): string {
  const text = (value: string | null): string =>
    oneLine(value).replace(/[^\p{L}\p{N} /.-]/gu, (character) => `#${character.codePointAt(0)};`);
  const boxes = nodes.map(({ lines, isRound }, index) => {
    const label = `["${lines.map(text).join('<br>')}"]`;
    return `  n${index}${isRound ? `(${label})` : label}`;
  });
  return ['graph LR', ...boxes, ...edges.map(([from, to]) => `  n${from} --> n${to}`)].join('\n');
}
