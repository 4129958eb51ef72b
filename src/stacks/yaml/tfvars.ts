// Reads a file of variables in HCL, with their types. It takes literals only.

import { createLineCounter } from '../../config/yaml.js';
import { jsonOf } from '../../network/reply.js';
import { unsupported } from '../faults.js';
import { listAt, type MapNode, mapAt, type Node, type Place, scalarAt } from '../node.js';
import { plainScalar } from './scalars.js';

const TOKEN = /\s+|(?:#|\/\/)[^\n]*|\/\*.*?\*\/|("[^"\\\n]*(?:\\.[^"\\\n]*)*"|-?\d[\w.+-]*|[A-Za-z_][\w-]*|\S)/gs;
const LITERAL_WORD = /^(?:true|false|null|-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][-+]?\d+)?)$/;
const DEEPEST = 100;

interface Token extends Place {
  text: string;
}

/** The next token is the last. The first stands for the end of the file, and is never taken. */
type Tokens = Token[];

const peek = (tokens: Tokens): Token => tokens.at(-1) as Token;
const take = (tokens: Tokens): Token => (tokens.length > 1 ? (tokens.pop() as Token) : peek(tokens));

const notLiteral = (place: Place): Error =>
  unsupported(place, 'only plain strings, numbers, lists and maps are supported in an included HCL file');

function stringOf(token: Token): string {
  const text = /[$%]\{/.test(token.text) ? undefined : jsonOf(token.text);
  if (typeof text !== 'string') throw notLiteral(token);
  return text;
}

/** Reads items up to the closing mark, with or without commas between them. */
function itemsUpTo<Item>(tokens: Tokens, closing: string, readItem: () => Item): Item[] {
  const items: Item[] = [];
  while (peek(tokens).text !== closing) {
    items.push(readItem());
    if (peek(tokens).text === ',') take(tokens);
  }
  take(tokens);
  return items;
}

function readEntry(tokens: Tokens, depth: number): [string, Node] {
  const [key, mark] = [take(tokens), take(tokens)];
  if (mark.text !== '=' && mark.text !== ':') throw notLiteral(key);
  return [/^\w/.test(key.text) ? key.text : stringOf(key), readValue(tokens, depth)];
}

function readValue(tokens: Tokens, depth: number): Node {
  const token = take(tokens);
  if (depth > DEEPEST) throw notLiteral(token);
  const item = (): Node => readValue(tokens, depth + 1);
  const entry = (): [string, Node] => readEntry(tokens, depth + 1);
  if (token.text === '[') return listAt(token, itemsUpTo(tokens, ']', item));
  if (token.text === '{') return mapAt(token, itemsUpTo(tokens, '}', entry));
  return LITERAL_WORD.test(token.text) ? plainScalar(token.text, token) : scalarAt(token, stringOf(token));
}

export function readTfvars(source: string, file: string): MapNode {
  const lineAt = createLineCounter(source);
  const found = [...source.matchAll(TOKEN)].flatMap(({ 1: text, index }) =>
    text === undefined ? [] : { text, file, line: lineAt(index) },
  );
  const tokens = [{ text: '', file, line: lineAt(source.length) }, ...found.reverse()];
  const entries = itemsUpTo(tokens, '', () => readEntry(tokens, 0));
  return mapAt({ file, line: 1 }, entries);
}
