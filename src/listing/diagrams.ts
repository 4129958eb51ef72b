import { labelOf } from '../resolver/chain.js';
import { paint, STDOUT } from '../terminal/streams.js';
import { printable } from '../text/redact.js';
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

export const oneLine = (text: string | null): string => printable(text ?? '').replace(/\s/g, ' ');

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

export function graphviz(items: Item[]): string {
  const text = (value: string | null): string => oneLine(value).replace(/["\\]/g, '\\$&').replaceAll('&', '&amp;');
  const nodes = items.map(
    ({ section, name, kind }, index) =>
      `  n${index} [label="${text(name)}\\n${text(kind)}", shape=${section === 'providers' ? 'ellipse' : 'box'}];`,
  );
  return [
    'digraph tfauth {',
    '  rankdir=LR;',
    ...nodes,
    ...edgesOf(items).map(([from, to]) => `  n${from} -> n${to};`),
    '}',
  ].join('\n');
}

export function mermaid(items: Item[]): string {
  const text = (value: string | null): string =>
    oneLine(value).replace(/[^\p{L}\p{N} /.-]/gu, (character) => `#${character.codePointAt(0)};`);
  const nodes = items.map(({ section, name, kind }, index) => {
    const label = `["${text(name)}<br>${text(kind)}"]`;
    return `  n${index}${section === 'providers' ? `(${label})` : label}`;
  });
  return ['graph LR', ...nodes, ...edgesOf(items).map(([from, to]) => `  n${from} --> n${to}`)].join('\n');
}
