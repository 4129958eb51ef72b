import { NOUNS } from '../config/entries.js';
import { formatData } from '../terminal/data.js';
import { formatTable } from '../terminal/table.js';
import { formatExpiry } from '../text/duration.js';
import { oneLine } from '../text/redact.js';
import { drawingOf, graphviz, mermaid, tree } from './diagrams.js';
import type { Item } from './items.js';

const STATES = {
  valid: 'valid',
  renewable: 'signed in',
  'on-demand': 'on demand',
  'signed-out': 'signed out',
  unusable: 'unusable',
  'not-listed': 'not listed yet',
  'not-offered': 'not offered to you',
};

export function stateText({ status, expires_at, uncertain, absent }: Item): string {
  if (absent) return STATES[absent];
  if (status === 'renewable' && uncertain) return 'may renew';
  return expires_at ? formatExpiry(Date.parse(expires_at)) : status ? STATES[status] : '';
}

const marks = (item: Item): string[] =>
  [item.default && 'default', item.protected && 'protected', item.alias && `alias ${item.alias}`].flatMap(
    (mark) => mark || [],
  );

/** A header and rows for each section that has entries. */
function tablesOf(items: Item[]): [string[], string[][]][] {
  const rows = (section: Item['section'], cells: (item: Item) => (string | null | undefined)[]): string[][] =>
    items
      .filter((item) => item.section === section)
      .map((item) => [item.name, item.kind, ...cells(item)].map((cell) => cell ?? ''));
  const tables: [string[], string[][]][] = [
    [['PROVIDER', 'KIND', 'ADDRESS', 'STATE'], rows('providers', (item) => [item.target, stateText(item)])],
    [
      ['IDENTITY', 'KIND', 'VIA', 'ACCOUNT', 'STATE', 'NOTES'],
      rows('identities', (item) => [item.via?.name, item.account, stateText(item), marks(item).join(', ')]),
    ],
  ];
  return tables.filter(([, body]) => body.length > 0);
}

function markdown(items: Item[]): string {
  const row = (cells: string[]): string =>
    `| ${cells.map((cell) => oneLine(cell).replace(/[\\`*_[\]<>|&~$!:@#]/g, '\\$&')).join(' | ')} |`;
  const tables = tablesOf(items).map(([header, body]) =>
    [header, header.map(() => '---'), ...body].map(row).join('\n'),
  );
  return [...tables, `\`\`\`mermaid\n${mermaid(drawingOf(items))}\n\`\`\``].join('\n\n');
}

function byName(items: Item[]): object {
  const of = (wanted: Item['section']): object =>
    Object.fromEntries(
      items
        .filter(({ section }) => section === wanted)
        .map(({ section: _, uncertain: __, name, ...facts }) => [
          name,
          { ...facts, via: facts.via && { [NOUNS[facts.via.section]]: facts.via.name } },
        ]),
    );
  return { providers: of('providers'), identities: of('identities') };
}

const table = (items: Item[]): string =>
  tablesOf(items)
    .map(([header, body]) => formatTable(header, body, ['KIND', 'VIA', 'ADDRESS', 'NOTES']))
    .join('\n\n');

export const FORMATS = {
  table,
  text: table,
  tree: (items) => tree(items, (item) => [item.kind, ...marks(item), stateText(item)].filter(Boolean).join(', ')),
  json: (items) => formatData('json', byName(items)),
  yaml: (items) => formatData('yaml', byName(items)),
  graphviz: (items) => graphviz(drawingOf(items)),
  dot: (items) => graphviz(drawingOf(items)),
  mermaid: (items) => mermaid(drawingOf(items)),
  markdown,
} satisfies Record<string, (items: Item[]) => string | Promise<string>>;
