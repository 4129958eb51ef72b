// Fills in a template with the values of a manifest, and tells a broken one from one that is only beyond tfauth.

import { plainText } from '../../shell/pieces.js';
import { actionsIn, TemplateError } from '../../templates/actions.js';
import { unsupportedWordIn } from '../../templates/foreign.js';
import { parseTemplate } from '../../templates/parse.js';
import { renderTemplate } from '../../templates/render.js';
import type { Table, Value } from '../../templates/values.js';
import { LONGEST_COMMAND } from '../../text/limits.js';
import { escapeRegExp } from '../../text/pattern.js';
import { broken, ManifestError, noBreakHint, unsupported } from '../faults.js';
import { remembering } from '../files.js';
import type { MapNode, Node, Place } from '../node.js';

/** What Go would do, and our templates will not. An unknown word is a fault in Go too. */
const BEYOND_US = /limit|cannot be (?:printed|changed|set)|cannot print|too large|^(?!\w+ is not|\{\{).*not supported/;

export interface Rendering {
  /** The fields at the top of the data. */
  field(name: string): Node | undefined;
  variable(name: string): string | undefined;
  /** A missing key is then nil, which is printed as `<no value>`. */
  toleratesMissing: boolean;
  delimiters?: [left: string, right: string];
}

const parsed = remembering((source: string) => parseTemplate(source));

export const fieldsOf = ({ entries }: MapNode): Rendering['field'] => entries.get.bind(entries);

function templateValue(node: Node): Value {
  if (node.kind === 'fault') throw new ManifestError(node);
  if (node.kind === 'map') return tableOf(fieldsOf(node), () => node.entries.keys());
  if (node.kind === 'list') return node.items.map(templateValue);
  return node.kind === 'numeral' ? node.text : node.value;
}

function tableOf(field: Rendering['field'], keys: Table['keys']): Table {
  function get(name: string): Value | undefined {
    const node = field(name);
    return node && templateValue(node);
  }
  return { get, keys };
}

/** A brace outside an action is then only text, and so becomes an action that prints it. */
function withUsualDelimiters(source: string, [left, right]: [string, string]): string {
  // One that is too long is refused as it is.
  if ((left === '{{' && right === '}}') || source.length > LONGEST_COMMAND) return source;
  const action = `${escapeRegExp(left)}((?:"(?:\\\\.|[^"\\\\\\n])*"|\`[^\`]*\`|[\\s\\S])*?)(${escapeRegExp(right)}|$)`;
  return source.replace(new RegExp(`${action}|\\{`, 'g'), (_, inner?: string, closing?: string) =>
    inner === undefined ? '{{"{"}}' : `{{${inner}${closing && '}}'}`,
  );
}

function faultOf({ reason }: TemplateError, source: string, place: Place): ManifestError {
  const word = BEYOND_US.test(reason) ? undefined : actionsIn(source).map(unsupportedWordIn).find(Boolean);
  if (word) return unsupported(place, `the template function ${word} is not supported`);
  if (BEYOND_US.test(reason)) return unsupported(place, `in a template, ${reason}`);
  const plain = reason
    .replace(/^(\w+) is not supported$/, '$1 is not a function')
    .replace(/is not supported$/, 'does not belong there');
  return broken(place, `the template is broken: ${plain}`, noBreakHint(source) ?? 'Correct it.');
}

/** `isWholeFile` has a fault placed on its own line, and not on that of `place`. */
export function renderText(written: string, rendering: Rendering, place: Place, isWholeFile = false): string {
  const { field, variable, toleratesMissing, delimiters } = rendering;
  const source = delimiters ? withUsualDelimiters(written, delimiters) : written;
  const data = tableOf(field, () => {
    throw unsupported(place, 'a template that takes all of its data at once is not supported', 'Name a field.');
  });
  try {
    const settings = { variable: (name: string) => variable(name) ?? '', allowsNil: toleratesMissing };
    return plainText(renderTemplate(parsed(source), data, settings));
  } catch (error) {
    if (!(error instanceof TemplateError)) throw error;
    throw faultOf(error, source, isWholeFile ? { file: place.file, line: error.line } : place);
  }
}
