// Reads the part of Go's text/template that is supported. Anything else is refused, and never read another way.

import { LONGEST_COMMAND } from '../text/limits.js';
import { type Action, actionsIn, faultIn, type Token } from './actions.js';
import { DEEPEST, type Pipeline, pipelineOf } from './pipeline.js';
import { refuse, ValueError } from './values.js';

export const BLOCKS = ['if', 'with', 'range'] as const;

export interface Block extends Pipeline {
  kind: (typeof BLOCKS)[number];
  pos: number;
  body: Node[];
  otherwise: Node[];
}

export type Node = string | Block | (Pipeline & { kind: 'value'; pos: number });

export interface Template {
  source: string;
  nodes: Node[];
}

export interface ParseOptions {
  isLenient?: boolean;
  /** Those that it reads. Any other stays as text. */
  actions?: Action[];
}

interface Parser extends ParseOptions {
  source: string;
  /** The next one is the last. */
  left: Action[];
  /** The one that was read last. */
  current?: Action;
  /** The variables of each open block. */
  scopes: Set<string>[];
}

const isSpace = (character: string | undefined): boolean => /[ \t\r\n]/.test(character ?? '');

function textBefore({ source, current }: Parser, action: Action | undefined): string {
  let [start, end] = [current?.end ?? 0, action?.pos ?? source.length];
  while (current?.trimsAfter && start < end && isSpace(source[start])) start++;
  while (action?.trimsBefore && start < end && isSpace(source[end - 1])) end--;
  return source.slice(start, end);
}

function pipelineIn({ scopes, isLenient }: Parser, tokens: Token[], isRange = false): Pipeline {
  const pipeline = pipelineOf(tokens, { isLenient, declared: (name) => scopes.some((scope) => scope.has(name)) });
  const { variables, declares } = pipeline;
  if (isRange ? !declares : variables.length > 1) refuse('variables cannot be set in this way');
  if (declares) for (const name of variables) scopes.at(-1)?.add(name);
  return pipeline;
}

function inScope<Result>({ scopes }: Parser, read: () => Result): Result {
  scopes.push(new Set());
  const result = read();
  scopes.pop();
  return result;
}

const isEnd = (tokens: Token[] | undefined): boolean => tokens?.length === 1 && tokens[0]?.text === 'end';

function afterBody(parser: Parser, kind: Block['kind'], ending: Token[] | undefined, depth: number): Node[] {
  if (isEnd(ending)) return [];
  const [first, second, ...rest] = ending ?? [];
  if (first?.text !== 'else') refuse(`${kind} has no end`);
  if (second?.text === 'if' && kind === 'if') return [block(parser, 'if', rest, depth + 1)];
  if (second) refuse(`else ${second.text} is not supported here`);
  const [otherwise, last] = inScope(parser, () => sequence(parser, depth));
  return isEnd(last) ? otherwise : refuse('else has no end');
}

function block(parser: Parser, kind: Block['kind'], tokens: Token[], depth: number): Block {
  if (depth > DEEPEST) refuse(`${kind} nests deeper than the limit of ${DEEPEST}`);
  const pos = parser.current?.pos ?? 0;
  return inScope(parser, () => {
    const pipeline = pipelineIn(parser, tokens, kind === 'range');
    const [body, ending] = inScope(parser, () => sequence(parser, depth));
    return { ...pipeline, kind, pos, body, otherwise: afterBody(parser, kind, ending, depth) };
  });
}

/** Up to an `else` or an `end`, whose tokens it gives too, or to the end of the text. */
function sequence(parser: Parser, depth: number): [Node[], Token[] | undefined] {
  const nodes: Node[] = [];
  for (;;) {
    const action = parser.left.pop();
    nodes.push(textBefore(parser, action));
    if (!action) return [nodes, undefined];
    parser.current = action;
    const { tokens, pos, isClosed, isComment } = action;
    if (!isClosed) refuse('{{ is not closed, or holds a character that is not supported');
    const kind = BLOCKS.find((each) => each === tokens[0]?.text);
    if (['else', 'end'].includes(tokens[0]?.text ?? '')) return [nodes, tokens];
    if (kind) nodes.push(block(parser, kind, tokens.slice(1), depth + 1));
    else if (!isComment) nodes.push({ ...pipelineIn(parser, tokens), kind: 'value', pos });
  }
}

export function checkSize(source: string): void {
  if (source.length > LONGEST_COMMAND)
    throw faultIn(source, 0, 'it is longer than the limit of 1 MiB, so move the script into a file');
}

export function parseTemplate(source: string, options: ParseOptions = {}): Template {
  checkSize(source);
  const left = (options.actions ?? actionsIn(source)).toReversed();
  const parser: Parser = { ...options, source, left, scopes: [new Set(['$'])] };
  try {
    const [nodes, stray] = sequence(parser, 0);
    return stray ? refuse(`${stray[0]?.text} has no if`) : { source, nodes };
  } catch (error) {
    throw error instanceof ValueError ? faultIn(source, parser.current?.pos ?? 0, error.message) : error;
  }
}
