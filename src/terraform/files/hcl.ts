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

const SKIPPED = /(?:[^\S\n]+|(?:#|\/\/)[^\n]*|\/\*[\s\S]*?\*\/)+/y;
const WORD = /-?\d+(?:\.\d+)?|[\p{L}_][\p{L}\p{N}_-]*/uy;
const HEREDOC = /<<(-?)([\p{L}_][\p{L}\p{N}_-]*)\n/uy;
const STRING_PART = /\$\$\{|%%\{|[$%]\{|\\u[\da-fA-F]{4}|\\U[\da-fA-F]{8}|\\.|[^"\\$%\n]+|[$%"]/y;
const ESCAPES: Record<string, string> = { n: '\n', r: '\r', t: '\t' };
const DEEPEST = 200;

function unescaped(part: string): string {
  if (part === '$${' || part === '%%{') return part.slice(1);
  if (!part.startsWith('\\')) return part;
  return part.length > 2
    ? String.fromCodePoint(Number.parseInt(part.slice(2), 16))
    : (ESCAPES[part.slice(1)] ?? part.slice(1));
}

function heredocToken(lines: string[], indented: boolean): Token {
  const margins = lines.filter((line) => line.trim()).map((line) => line.length - line.trimStart().length);
  const margin = indented ? margins.reduce((least, each) => Math.min(least, each), Number.POSITIVE_INFINITY) : 0;
  const text = lines.map((line) => `${line.trim() ? line.slice(margin) : line}\n`).join('');
  const kind = /(?<!\$)\$\{|(?<!%)%\{/.test(text) ? 'template' : 'string';
  return { kind, text: text.replace(/\$\$\{|%%\{/g, unescaped) };
}

function tokenize(source: string): Token[] {
  let at = 0;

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
    const parts: (string | Token[])[] = [];
    for (let part = match(STRING_PART)?.[0]; part !== '"'; part = match(STRING_PART)?.[0]) {
      if (part === undefined || depth > DEEPEST) throw new SyntaxError('a string does not end');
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
      lines.push(line);
      at++;
    }
    throw new SyntaxError('a heredoc does not end');
  }

  function next(depth: number): Token | undefined {
    match(SKIPPED);
    if (at >= source.length) return undefined;
    const [, dash, marker] = match(HEREDOC) ?? [];
    if (marker) return heredoc(marker, dash === '-');
    const word = match(WORD)?.[0];
    if (word) return { kind: 'word', text: word };
    const text = source[at++] as string;
    return text === '"' ? quoted(depth) : { kind: 'mark', text };
  }

  const tokens: Token[] = [];
  for (let token = next(0); token; token = next(0)) tokens.push(token);
  return tokens;
}

export const isMark = (token: Token | undefined, marks: string): boolean =>
  token?.kind === 'mark' && marks.includes(token.text);

/** Cuts at each of `separators` that no bracket encloses, and leaves out what is empty. */
function split(tokens: Token[], separators: string): Token[][] {
  const parts: Token[][] = [[]];
  let depth = 0;
  for (const token of tokens) {
    depth += Number(isMark(token, '{[(')) - Number(isMark(token, '}])'));
    if (depth < 0 || depth > DEEPEST) throw new SyntaxError('its brackets do not match');
    if (depth === 0 && isMark(token, separators)) parts.push([]);
    else parts.at(-1)?.push(token);
  }
  if (depth > 0) throw new SyntaxError('a bracket is not closed');
  return parts.filter((part) => part.length > 0);
}

export function literalOf(tokens: Token[]): HclValue {
  const [first] = tokens;
  const expression: Expression = { kind: EXPRESSION, tokens };
  if (first && tokens.length === 1) {
    if (first.kind === 'string') return first.text;
    if (first.kind === 'word' && /^(?:-?\d.*|true|false)$/.test(first.text)) return first.text;
    return first.kind === 'word' && first.text === 'null' ? null : expression;
  }
  if (!isMark(first, '{') || !isMark(tokens.at(-1), '}')) return expression;
  try {
    const items = split(tokens.slice(1, -1), ',\n');
    if (!items.every(([key, sign]) => key?.kind !== 'template' && isMark(sign, '=:'))) return expression;
    return Object.fromEntries(items.map(([key, , ...value]) => [key?.text, literalOf(value)]));
  } catch {
    // The first brace closed before the last, as in a condition between two objects.
    return expression;
  }
}

function bodyOf(tokens: Token[]): HclBody {
  const body: HclBody = { attributes: Object.create(null), blocks: [] };
  for (const [name, ...rest] of split(tokens, '\n')) {
    const open = rest.findIndex((token) => isMark(token, '{'));
    if (name?.kind === 'word' && isMark(rest[0], '=')) body.attributes[name.text] = literalOf(rest.slice(1));
    else if (name?.kind === 'word' && open >= 0 && isMark(rest.at(-1), '}')) {
      const labels = rest.slice(0, open).map(({ text }) => text);
      body.blocks.push({ type: name.text, labels, body: bodyOf(rest.slice(open + 1, -1)) });
    } else throw new SyntaxError('a line is neither a setting nor a block');
  }
  return body;
}

/** Takes text with `\n` line ends. Throws a `SyntaxError`, which never quotes the file. */
export const parseHcl = (source: string): HclBody => bodyOf(tokenize(source));
