// Reads YAML as Atmos does: with Go's types, and with a function as a string that starts with its tag.

import { EVENT_ID, type Event, getScalarValue, parseEvents, SCALAR_STYLE, YAMLException } from 'js-yaml';
import { createLineCounter, syntaxHint } from '../../config/yaml.js';
import { broken, faultNodeOf, unsupported } from '../faults.js';
import { isNull, listAt, type MapNode, mapAt, type Node, type Place, printedOf, scalarAt } from '../node.js';
import { asMap } from '../shapes.js';
import { isFunctionTag } from '../tags.js';
import { plainScalar } from './scalars.js';

const DEEPEST = 100;
const MOST_ALIASED = { values: 100_000, characters: 16 * 1024 * 1024 };
const NO_TAG = /^(?:|!!(?:int|float|bool|null|map|seq|merge))$/;

type ValueEvent = Exclude<Event, { type: typeof EVENT_ID.POP | typeof EVENT_ID.DOCUMENT | typeof EVENT_ID.ALIAS }>;

/** Gives the value of a tag that is read along with the file, or nothing for any other. */
export type ReadTag = (tag: string, text: string, place: Place) => Node | undefined;

/** With its aliases expanded. */
interface Sized {
  node: Node;
  values: number;
  characters: number;
  depth: number;
}

interface Reader {
  text: string;
  events: Event[];
  cursor: number;
  /** Of the last value that had a place. */
  place: Place;
  lineAt(offset: number): number;
  anchors: Map<string, Sized>;
  aliased: { values: number; characters: number };
  readTag: ReadTag | undefined;
}

const tooDeep = (place: Place): Error =>
  broken(place, `nesting is deeper than the limit of ${DEEPEST} levels`, 'Flatten it.');

function eventsOf(text: string, file: string): Event[] {
  try {
    return parseEvents(text, { maxDepth: DEEPEST + 2 });
  } catch (error) {
    if (!(error instanceof YAMLException)) throw error;
    // The exception's own message quotes the neighbouring lines, which may hold secrets.
    const place = { file, line: (error.mark?.line ?? 0) + 1 };
    if (/maxDepth/.test(error.reason)) throw tooDeep(place);
    throw broken(place, `not valid YAML: ${error.reason}`, syntaxHint(text));
  }
}

function moveTo(reader: Reader, offset: number): Place {
  if (offset >= 0) reader.place = { file: reader.place.file, line: reader.lineAt(offset) };
  return reader.place;
}

function readAlias({ anchors, aliased }: Reader, name: string, place: Place): Sized {
  const sized = anchors.get(name);
  if (!sized) throw broken(place, `the alias *${name} has no anchor before it`, `Define &${name}, or quote the value.`);
  aliased.values += sized.values;
  aliased.characters += sized.characters;
  if (aliased.values <= MOST_ALIASED.values && aliased.characters <= MOST_ALIASED.characters) return sized;
  throw broken(place, 'aliases expand past the limit of 100,000 values or 16 MiB', 'Use fewer nested aliases.');
}

function taggedNode({ readTag }: Reader, tag: string, text: string, place: Place): Node {
  const written = `${tag} ${text.trim()}`.trim();
  if (isFunctionTag(tag)) return scalarAt(place, written);
  return (
    readTag?.(tag, text.trim(), place) ?? faultNodeOf(unsupported(place, `the tag ${tag} is not supported`), written)
  );
}

function scalarNode(reader: Reader, tag: string, text: string, isPlain: boolean, place: Place): Node {
  if (/[\0\uFFFD]/.test(text))
    return faultNodeOf(broken(place, 'a value holds a character that is not valid text', 'Save the file as UTF-8.'));
  if (tag === '!!str' || (tag === '' && !isPlain)) return scalarAt(place, text);
  return NO_TAG.test(tag) ? plainScalar(text, place) : taggedNode(reader, tag, text, place);
}

function keyOf(key: Node): string {
  const text = printedOf(key);
  if (text !== undefined) return text;
  const hint = 'If it is a template, put the whole value in quotes.';
  throw broken(key, 'a key must be a single value', hint);
}

/** A map's own keys win, and then those of the first that is merged. */
function mapOf(place: Place, children: Node[]): MapNode {
  const entries = new Map<string, Node>();
  const merged: Node[] = [];
  for (let at = 0; at < children.length; at += 2) {
    const [key, value] = [children[at] as Node, children[at + 1] as Node];
    const name = keyOf(key);
    if (entries.has(name)) throw broken(key, `the key ${name} is set twice in one map`, 'Keep one of the two.');
    if (name === '<<') merged.push(...(value.kind === 'list' ? value.items : [value]));
    else entries.set(name, value.file === key.file && value.line > key.line ? { ...value, line: key.line } : value);
  }
  for (const [name, value] of merged.flatMap((each) => [...asMap(each, 'what << merges').entries]))
    if (!entries.has(name)) entries.set(name, value);
  return { kind: 'map', file: place.file, line: place.line, entries };
}

function readCollection(reader: Reader, isList: boolean, place: Place): Sized {
  const size = { values: 1, characters: 0, depth: 1 };
  const children: Node[] = [];
  while (reader.events[reader.cursor]?.type !== EVENT_ID.POP) {
    const { node, values, characters, depth } = readNext(reader);
    size.values += values;
    size.characters += characters;
    size.depth = Math.max(size.depth, depth + 1);
    children.push(node);
  }
  reader.cursor++;
  if (size.depth > DEEPEST) throw tooDeep(place);
  return { ...size, node: isList ? listAt(place, children) : mapOf(place, children) };
}

function readValue(reader: Reader, event: ValueEvent): Sized {
  const tag = event.tagStart < 0 ? '' : reader.text.slice(event.tagStart, event.tagEnd);
  if (event.type === EVENT_ID.SCALAR) {
    const text = getScalarValue(reader.text, event);
    const node = scalarNode(reader, tag, text, event.style === SCALAR_STYLE.PLAIN, moveTo(reader, event.valueStart));
    return { node, values: 1, characters: text.length, depth: 0 };
  }
  const place = moveTo(reader, event.start);
  const sized = readCollection(reader, event.type === EVENT_ID.SEQUENCE, place);
  if (NO_TAG.test(tag)) return sized;
  return { ...sized, node: faultNodeOf(unsupported(place, `the tag ${tag} is not supported on a list or a map`)) };
}

function readNext(reader: Reader): Sized {
  const event = reader.events[reader.cursor++] as ValueEvent | Extract<Event, { type: typeof EVENT_ID.ALIAS }>;
  const anchor = event.anchorStart < 0 ? undefined : reader.text.slice(event.anchorStart, event.anchorEnd);
  if (event.type === EVENT_ID.ALIAS) return readAlias(reader, anchor ?? '', moveTo(reader, event.anchorStart));
  const sized = readValue(reader, event);
  if (anchor !== undefined) reader.anchors.set(anchor, sized);
  return sized;
}

export function readYaml(text: string, file: string, readTag?: ReadTag): Node {
  const start = { file, line: 1 };
  const reader: Reader = {
    text,
    events: eventsOf(text, file),
    cursor: 0,
    place: start,
    lineAt: createLineCounter(text),
    anchors: new Map(),
    aliased: { values: 0, characters: 0 },
    readTag,
  };
  const documents: Node[] = [];
  while (reader.cursor < reader.events.length) {
    const type = reader.events[reader.cursor]?.type;
    if (type === EVENT_ID.DOCUMENT || type === EVENT_ID.POP) reader.cursor++;
    else documents.push(readNext(reader).node);
  }
  const second = documents.slice(1).find((document) => !isNull(document));
  if (second) throw unsupported(second, 'Atmos would ignore this second YAML document', 'Remove the "---" before it.');
  return documents[0] ?? scalarAt(start, null);
}

export function readYamlMap(text: string, file: string, readTag?: ReadTag): MapNode {
  const root = readYaml(text, file, readTag);
  return isNull(root) ? mapAt(root) : asMap(root, 'the file');
}
