// Builds values from the parser's events rather than with its loader, to keep source text, positions and unknown tags.
import { EVENT_ID, type Event, getScalarValue, parseEvents, SCALAR_STYLE, YAMLException } from 'js-yaml';
import { TfauthError } from '../errors.js';
import { FAULT_TAG, isMap, type KeyPath, tagged, type Value, type ValueMap, valueAt } from './value.js';

const MAX_DEPTH = 100;
const MAX_ALIASED_NODES = 1_000_000;
const MAX_ALIASED_CHARACTERS = 32 * 1024 * 1024;
const NULL = /^(?:~|null|Null|NULL|)$/;
const CORE_TAG = /^!(?:!(?:str|int|float|bool|map|seq|merge))?$/;

interface Node {
  value: Value;
  /** Size with aliases expanded. */
  nodes: number;
  characters: number;
  depth: number;
}

type Offsets = Map<object, Map<string | number, number>>;

function lineAt(text: string, offset: number): number {
  let line = 1;
  for (let at = text.indexOf('\n'); at !== -1 && at < offset; at = text.indexOf('\n', at + 1)) line++;
  return line;
}

/** Text pasted from a web page often brings something invisible along. */
export function syntaxHint(text: string): string {
  const fence = text.search(/^```/m);
  if (fence >= 0) return `Remove the Markdown fence on line ${lineAt(text, fence)}.`;
  const space = text.search(/(?::|^ *)\u00A0/m);
  if (space >= 0) return `Replace the no-break space on line ${lineAt(text, space)} with a plain one.`;
  return 'Check the indentation (spaces only) and the quotes on that line and the one before.';
}

function readEvents(text: string, file: string): Event[] {
  try {
    return parseEvents(text, { maxDepth: MAX_DEPTH + 2 });
  } catch (error) {
    if (!(error instanceof YAMLException)) throw error;
    // The exception's own message quotes the neighbouring lines, which may hold secrets.
    const place = `${file}:${(error.mark?.line ?? 0) + 1}`;
    if (/maxDepth/.test(error.reason)) throw tooDeep(place);
    throw new TfauthError('config', `${place}: not valid YAML: ${error.reason}`, { hint: syntaxHint(text) });
  }
}

function tooDeep(place: string): TfauthError {
  return new TfauthError('config', `${place}: nesting is deeper than the limit of ${MAX_DEPTH} levels`, {
    hint: 'Flatten it.',
  });
}

function compose(text: string, file: string, offsets?: Offsets): Value[] {
  const events = readEvents(text, file);
  const anchors = new Map<string, Node>();
  const aliased = { nodes: 0, characters: 0 };
  let cursor = 0;
  let offset = 0;

  const here = (): string => `${file}:${lineAt(text, offset)}`;
  const refuse = (message: string, hint: string): TfauthError =>
    new TfauthError('config', `${here()}: ${message}`, { hint });

  function alias(name: string): Node {
    const node = anchors.get(name);
    if (!node) throw refuse(`the alias *${name} has no anchor before it`, `Define &${name} first, or quote the value.`);
    aliased.nodes += node.nodes;
    aliased.characters += node.characters;
    if (aliased.nodes > MAX_ALIASED_NODES || aliased.characters > MAX_ALIASED_CHARACTERS) {
      throw refuse('alias expansion is past the limit of 1,000,000 values or 32 MiB', 'Use fewer nested aliases.');
    }
    return node;
  }

  function collection(value: Value[] | ValueMap): Node {
    const node: Node = { value, nodes: 1, characters: 0, depth: 1 };
    const places = offsets?.set(value, new Map()).get(value);
    const merges: Value[] = [];
    const child = (): Value => {
      const read = next();
      node.nodes += read.nodes;
      node.characters += read.characters;
      node.depth = Math.max(node.depth, read.depth + 1);
      return read.value;
    };
    while (events[cursor]?.type !== EVENT_ID.POP) {
      const first = child();
      const start = offset;
      if (Array.isArray(value)) {
        places?.set(value.length, start);
        value.push(first);
        continue;
      }
      const item = child();
      if (first === '<<') merges.push(item);
      else {
        const key = keyOf(first);
        places?.set(key, start);
        if (key !== first) value[key] = tagged(FAULT_TAG, 'is not a usable key');
        else value[key] = Object.hasOwn(value, key) ? tagged(FAULT_TAG, 'is set twice in one map') : item;
      }
    }
    cursor++;
    if (node.depth > MAX_DEPTH) throw tooDeep(here());
    if (!Array.isArray(value)) mergeInto(value, merges.flat());
    return node;
  }

  function next(): Node {
    const event = events[cursor++] as Exclude<Event, { type: typeof EVENT_ID.POP | typeof EVENT_ID.DOCUMENT }>;
    if (event.type === EVENT_ID.ALIAS) {
      offset = event.anchorStart;
      return alias(text.slice(event.anchorStart, event.anchorEnd));
    }
    const tag = event.tagStart < 0 ? '' : text.slice(event.tagStart, event.tagEnd);
    const foreign = tag !== '' && !CORE_TAG.test(tag);
    let node: Node;
    if (event.type === EVENT_ID.SCALAR) {
      if (event.valueStart >= 0) offset = event.valueStart;
      const scalar = getScalarValue(text, event);
      const isNull = tag === '' && event.style === SCALAR_STYLE.PLAIN && NULL.test(scalar);
      node = { value: isNull ? null : scalar, nodes: 1, characters: scalar.length, depth: 0 };
    } else {
      offset = event.start;
      node = collection(event.type === EVENT_ID.SEQUENCE ? [] : {});
      offset = event.start;
    }
    if (foreign) node.value = tagged(tag, typeof node.value === 'string' ? node.value : '');
    if (event.anchorStart >= 0) anchors.set(text.slice(event.anchorStart, event.anchorEnd), node);
    return node;
  }

  const documents: Value[] = [];
  while (cursor < events.length) {
    const type = events[cursor]?.type;
    if (type === EVENT_ID.DOCUMENT || type === EVENT_ID.POP) cursor++;
    else documents.push(next().value);
  }
  return documents;
}

function keyOf(key: Value): string {
  if (typeof key !== 'string') return '?';
  return key === '__proto__' ? '?__proto__' : key.replace(/[\p{Cc}\uFFFD]/gu, '?');
}

function mergeInto(map: ValueMap, sources: Value[]): void {
  for (const source of sources) {
    if (!isMap(source)) map['<<'] = tagged(FAULT_TAG, 'must merge a map or a list of maps');
    else for (const key of Object.keys(source)) if (!Object.hasOwn(map, key)) map[key] = source[key];
  }
}

function onlyDocument(documents: Value[], file: string): ValueMap {
  const [root = {}, ...others] = documents.filter((document) => document !== null);
  if (others.length > 0) {
    throw new TfauthError('config', `${file} holds more than one YAML document`, {
      hint: 'Remove the "---" between them, or move each to a file of its own and import it.',
    });
  }
  if (isMap(root)) return root;
  throw new TfauthError('config', `${file}:1: the file must be a YAML map`, { hint: 'Start it with an "auth:" line.' });
}

export function parseYaml(text: string, file: string): ValueMap {
  return onlyDocument(compose(text, file), file);
}

/** Returns a function that gives the line of an offset in the text. */
export function createLineCounter(text: string): (offset: number) => number {
  const lineEnds = Array.from(text.matchAll(/\n/g), (match) => match.index);
  return (offset) => {
    let [low, high] = [0, lineEnds.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if ((lineEnds[middle] as number) < offset) low = middle + 1;
      else high = middle;
    }
    return low + 1;
  };
}

/** Returns a function that gives the line of a key, or of its nearest parent that the file has. */
export function lineFinder(text: string, file: string): (path: KeyPath) => number {
  const offsets: Offsets = new Map();
  const root = onlyDocument(compose(text, file, offsets), file);
  const lineOf = createLineCounter(text);
  return (path) => {
    let offset = 0;
    let parent: Value | undefined = root;
    for (const key of path) {
      // An entry may have been merged under another file's spelling of its name.
      const respelled: string | undefined =
        isMap(parent) && !Object.hasOwn(parent, key)
          ? Object.keys(parent).find((each) => each.toLowerCase() === String(key).toLowerCase())
          : undefined;
      offset = offsets.get(parent as object)?.get(respelled ?? key) ?? offset;
      parent = valueAt(parent, [respelled ?? key]);
    }
    return lineOf(offset);
  };
}
