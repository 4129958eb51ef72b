// Reads the blocks and the literal values of an HCL file. It evaluates nothing: any other value is an `Expression`.

const EXPRESSION = Symbol('expression');

export interface Expression {
  /** No map in a file can hold this. */
  kind: typeof EXPRESSION;
  tokens: Token[];
}

/** Numbers and booleans are kept as their text, which is how a backend converts them too. */
export type HclValue = string | null | Expression | HclMap;
export type HclMap = { [key: string]: HclValue };

export interface HclBody {
  attributes: HclMap;
  blocks: { type: string; labels: string[]; body: HclBody }[];
}

export interface Token {
  kind: 'string' | 'template' | 'word' | 'mark';
  text: string;
  /** A quoted template's text, and what stands between its braces. A directive starts with the mark `%`. */
  parts?: (string | Token[])[];
}

export const isExpression = (value: unknown): value is Expression =>
  (value as Expression | null | undefined)?.kind === EXPRESSION;

const SKIPPED = /[^\S\n]+|(?:#|\/\/)[^\n]*|\/\*[\s\S]*?\*\//y;
const NUMBER = /-?\d+(?:\.\d+)?/y;
/** Bounded, since the engine keeps a way back for each letter that it has matched. */
const NAME = /[\p{L}_][\p{L}\p{N}_-]{0,9999}/uy;
const NAME_GOES_ON = /[\p{L}\p{N}_-]/uy;
const HEREDOC = new RegExp(`<<(-?)(${NAME.source})\\n`, 'uy');
const STRING_PART = /\$\$\{|%%\{|[$%]\{|\\u[\da-fA-F]{4}|\\U[\da-fA-F]{8}|\\.|[^"\\$%\n]+|[$%"]/y;
const ESCAPES: Record<string, string> = { n: '\n', r: '\r', t: '\t' };
export const DEEPEST = 200;
/** Each piece of a string and each line of a heredoc counts as one too. */
const MOST_TOKENS = 4_000_000;
const LAST_CODE_POINT = 0x10ffff;

export const tooDeep = (): SyntaxError => new SyntaxError(`it nests deeper than the limit of ${DEEPEST} levels`);

function unescaped(part: string): string {
  if (part === '$${' || part === '%%{') return part.slice(1);
  if (!part.startsWith('\\')) return part;
  if (part.length <= 2) return ESCAPES[part.slice(1)] ?? part.slice(1);
  const codePoint = Number.parseInt(part.slice(2), 16);
  if (codePoint > LAST_CODE_POINT) throw new SyntaxError('an escape names no character');
  return String.fromCodePoint(codePoint);
}

function heredocToken(lines: string[], indented: boolean): Token {
  const margins = lines.filter((line) => line.trim()).map((line) => line.length - line.trimStart().length);
  const margin = indented ? margins.reduce((least, each) => Math.min(least, each), Number.POSITIVE_INFINITY) : 0;
  const text = lines.map((line) => `${line.trim() ? line.slice(margin) : line}\n`).join('');
  const kind = /(?<!\$)\$\{|(?<!%)%\{/.test(text) ? 'template' : 'string';
  return { kind, text: text.replace(/\$\$\{|%%\{/g, unescaped) };
}

function tokenize(source: string): Token[] {
  // Most tokens are marks, so those that are alike share one object.
  const marks = new Map<string, Token>();
  let at = 0;
  let counted = 0;

  function count(): void {
    if (++counted > MOST_TOKENS) throw new SyntaxError('it is longer than the limit of 4,000,000 tokens');
  }

  function match(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = at;
    const found = pattern.exec(source);
    if (found) at = pattern.lastIndex;
    return found;
  }

  function interpolation(depth: number): Token[] {
    const tokens: Token[] = [];
    for (let open = 1; ; ) {
      const inner = next(depth + 1);
      if (!inner) throw new SyntaxError('a template does not end');
      open += Number(isMark(inner, '{')) - Number(isMark(inner, '}'));
      if (open === 0) return tokens;
      tokens.push(inner);
    }
  }

  function quoted(depth: number): Token {
    if (depth > DEEPEST) throw tooDeep();
    const parts: (string | Token[])[] = [];
    for (let part = match(STRING_PART)?.[0]; part !== '"'; part = match(STRING_PART)?.[0]) {
      if (part === undefined) throw new SyntaxError('a string does not end');
      if (parts.length > 0) count();
      if (part === '%{') parts.push([{ kind: 'mark', text: '%' }, ...interpolation(depth)]);
      else parts.push(part === '${' ? interpolation(depth) : unescaped(part));
    }
    return parts.some(Array.isArray) ? { kind: 'template', text: '', parts } : { kind: 'string', text: parts.join('') };
  }

  function heredoc(marker: string, indented: boolean): Token {
    const lines: string[] = [];
    while (at < source.length) {
      const line = match(/[^\n]*/y)?.[0] ?? '';
      if (line.trim() === marker) return heredocToken(lines, indented);
      count();
      lines.push(line);
      at++;
    }
    throw new SyntaxError('a heredoc does not end');
  }

  function next(depth: number): Token | undefined {
    while (match(SKIPPED));
    if (at >= source.length) return undefined;
    if (source.startsWith('/*', at)) throw new SyntaxError('a comment does not end');
    count();
    const [, dash, marker] = match(HEREDOC) ?? [];
    if (marker) return heredoc(marker, dash === '-');
    const name = match(NAME)?.[0];
    if (name && match(NAME_GOES_ON)) throw new SyntaxError('a name is longer than the limit of 10,000 characters');
    const word = name ?? match(NUMBER)?.[0];
    if (word) return { kind: 'word', text: word };
    const text = source[at++] as string;
    if (text === '"') return quoted(depth);
    if (!marks.has(text)) marks.set(text, { kind: 'mark', text });
    return marks.get(text);
  }

  const tokens: Token[] = [];
  for (let token = next(0); token; token = next(0)) tokens.push(token);
  return tokens;
}

export const isMark = (token: Token | undefined, marks: string): boolean =>
  token?.kind === 'mark' && marks.includes(token.text);

/** Tokens with their brackets paired, so that what a pair encloses can be stepped over, and need not be copied. */
interface Paired {
  tokens: Token[];
  /** At the index of each opening bracket, the index of the one that closes it. */
  closers: Int32Array;
}

type Span = [start: number, end: number];

function paired(tokens: Token[]): Paired {
  const closers = new Int32Array(tokens.length);
  const open: number[] = [];
  for (const [index, token] of tokens.entries()) {
    if (isMark(token, '{[(') && open.push(index) > DEEPEST) throw tooDeep();
    if (!isMark(token, '}])')) continue;
    const opener = open.pop();
    if (opener === undefined) throw new SyntaxError('its brackets do not match');
    closers[opener] = index;
  }
  if (open.length > 0) throw new SyntaxError('a bracket is not closed');
  return { tokens, closers };
}

/** Cuts at each of `separators` that no bracket encloses, and leaves out what is empty. */
function split({ tokens, closers }: Paired, [start, end]: Span, separators: string): Span[] {
  const parts: Span[] = [];
  for (let [from, at] = [start, start]; at <= end; at++) {
    if (at === end || isMark(tokens[at], separators)) {
      if (at > from) parts.push([from, at]);
      from = at + 1;
    } else at = closers[at] || at;
  }
  return parts;
}

/** Not so where the first brace closes before the last, as in a condition between two objects. */
const isBraced = ({ tokens, closers }: Paired, [start, end]: Span): boolean =>
  start < end && isMark(tokens[start], '{') && closers[start] === end - 1 && isMark(tokens[end - 1], '}');

function mapIn(file: Paired, [start, end]: Span): HclMap | undefined {
  const { tokens } = file;
  const items = split(file, [start + 1, end - 1], ',\n');
  const isItem = ([key]: Span): boolean =>
    tokens[key]?.kind !== 'template' && !isMark(tokens[key], '{[(') && isMark(tokens[key + 1], '=:');
  if (!items.every(isItem)) return undefined;
  return Object.fromEntries(items.map(([key, itemEnd]) => [tokens[key]?.text, literalIn(file, [key + 2, itemEnd])]));
}

function literalIn(file: Paired, span: Span): HclValue {
  const [start, end] = span;
  const only = end - start === 1 ? file.tokens[start] : undefined;
  if (only?.kind === 'string') return only.text;
  if (only?.kind === 'word' && /^(?:-?\d.*|true|false)$/.test(only.text)) return only.text;
  if (only?.kind === 'word' && only.text === 'null') return null;
  const map = isBraced(file, span) ? mapIn(file, span) : undefined;
  return map ?? { kind: EXPRESSION, tokens: file.tokens.slice(start, end) };
}

export function literalOf(tokens: Token[]): HclValue {
  try {
    return literalIn(paired(tokens), [0, tokens.length]);
  } catch {
    // The brackets inside a template have not been checked before.
    return { kind: EXPRESSION, tokens };
  }
}

/** The items of a list that has only literal texts and numbers. Undefined for any other value. */
export function textsOf(value: HclValue | undefined): string[] | undefined {
  if (!isExpression(value) || !isMark(value.tokens[0], '[') || !isMark(value.tokens.at(-1), ']')) return undefined;
  const items = value.tokens.slice(1, -1).filter((token) => !isMark(token, '\n'));
  if (!items.every((token, at) => isMark(token, ',') === (at % 2 === 1))) return undefined;
  const texts = items.filter((_, at) => at % 2 === 0).map((token) => literalOf([token]));
  return texts.every((text) => typeof text === 'string') ? texts : undefined;
}

/** A label counts as a level, since it becomes one where blocks are read as maps. */
function bodyIn(file: Paired, span: Span, depth: number): HclBody {
  if (depth > DEEPEST) throw tooDeep();
  const { tokens } = file;
  const body: HclBody = { attributes: Object.create(null), blocks: [] };
  for (const [start, end] of split(file, span, '\n')) {
    const name = tokens[start];
    if (name?.kind === 'word' && isMark(tokens[start + 1], '=')) {
      body.attributes[name.text] = literalIn(file, [start + 2, end]);
      continue;
    }
    let open = start + 1;
    while (open < end && !isMark(tokens[open], '{')) open++;
    if (name?.kind !== 'word' || !isBraced(file, [open, end]))
      throw new SyntaxError('a line is neither a setting nor a block');
    const labels = tokens.slice(start + 1, open).map(({ text }) => text);
    body.blocks.push({ type: name.text, labels, body: bodyIn(file, [open + 1, end - 1], depth + 1 + labels.length) });
  }
  return body;
}

/** Takes text with `\n` line ends. Throws a `SyntaxError`, which never quotes the file. */
export function parseHcl(source: string): HclBody {
  const tokens = tokenize(source);
  return bodyIn(paired(tokens), [0, tokens.length], 0);
}
