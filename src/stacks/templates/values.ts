// Atmos writes values out as YAML, renders that text, and reads it again. So the quotes that it chose decide whether a
// result stays text. Here each string goes that way by itself.

import { caught, ManifestError, orFaultNode, unsupported } from '../faults.js';
import { listAt, mapAt, type Node, nodeAt, type ScalarNode, stringIn } from '../node.js';
import { readYaml } from '../yaml/read.js';
import { type Rendering, renderText } from './text.js';

const NEEDS_ESCAPES = /[^\n\x20-\x7E\xA0-\uD7FF\uE000-\uFFFD]|\uFEFF/;
const NEEDS_QUOTES = /^[-?:](?: |$)|^[#,[\]{}&*!|>'"%@` ]|^(?:---|\.\.\.)|:(?: |$)| #| $/;
/** It reads as itself within any quotes, and as nothing but text without them. */
const HARMLESS = /^(?!(?:true|false|null)$)[a-z_/][\w./@+=-]*$/i;

/** As Go's YAML library writes a string under the key `value`. */
function asYaml(text: string, [left]: string[] = []): string {
  const isBlock = text.includes('\n');
  if (left?.includes("'") || NEEDS_ESCAPES.test(text.replaceAll('\t', isBlock ? '' : '\t')) || / \n|\n.* $/.test(text))
    return `value: ${JSON.stringify(text)}\n`;
  if (!isBlock) return `value: ${NEEDS_QUOTES.test(text) ? `'${text.replaceAll("'", "''")}'` : text}\n`;
  const chomping = text.endsWith('\n\n') ? '+' : text.endsWith('\n') ? '' : '-';
  return `value: |2${chomping}\n${text.replace(/\n$/, '').replace(/^(?=.)/gm, '  ')}\n`;
}

/** Where Atmos would fail on the YAML that it has made, the result is simply the rendered text. */
function renderString(text: string, node: ScalarNode, rendering: Rendering): Node {
  const rendered = renderText(text, rendering, node);
  if (HARMLESS.test(rendered)) return { ...node, value: rendered };
  const yaml = caught(() => renderText(asYaml(text, rendering.delimiters), rendering, node));
  const reread = yaml instanceof ManifestError ? yaml : caught(() => readYaml(yaml, node.file));
  const value = reread instanceof ManifestError ? undefined : nodeAt(reread, 'value');
  // Go makes a space of a line break within quotes, even where the next line is not indented as it should be.
  const isFolded = typeof yaml === 'string' && /^value: ['"].*\n[\s\S]/.test(yaml);
  if (!value && !isFolded) return { ...node, value: rendered };
  if (value?.kind === 'numeral') return { ...value, line: node.line };
  if (value?.kind === 'scalar' && (stringIn(value) ?? rendered).trim() === rendered.trim())
    return { ...node, value: value.value };
  throw unsupported(
    node,
    "Atmos would read this template's result as YAML, and so change it",
    'Take out the quote, the # or the line break.',
  );
}

/** Renders keys too. A string that cannot be rendered becomes a fault in its place. */
export function renderValues(node: Node, rendering: Rendering): Node {
  const left = rendering.delimiters?.[0] ?? '{{';
  const text = stringIn(node);
  if (node.kind === 'scalar' && text?.includes(left)) return orFaultNode(() => renderString(text, node, rendering));
  if (node.kind === 'list') {
    const items = node.items.map((item) => renderValues(item, rendering));
    return listAt(node, items);
  }
  if (node.kind !== 'map') return node;
  const entryOf = ([key, item]: [string, Node]): [string, Node] => [
    key.includes(left) ? renderText(key, rendering, item) : key,
    renderValues(item, rendering),
  ];
  return orFaultNode(() => mapAt(node, [...node.entries].map(entryOf)));
}
