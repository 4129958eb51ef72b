// The part of Go's text/template that custom commands use: fields, strings, if, else if, else, eq, not, index and printf.

import { jsonOf } from '../network/reply.js';
import type { Piece } from '../shell/pieces.js';
import { LONGEST_COMMAND } from '../text/limits.js';

const DEEPEST = 32;
const ACTION = /\{\{(-\s)?((?:"(?:\\.|[^"\\\n])*"|`[^`]*`|[^"`])*?)(\s-)?\}\}/y;
const TOKEN = /"(?:\\.|[^"\\])*"|`[^`]*`|[()]|[^\s()"`]+/g;

export type TemplateValue = boolean | Piece[];

export interface TemplateData {
  Arguments: Map<string, TemplateValue>;
  Flags: Map<string, TemplateValue>;
  TrailingArgs: Piece[];
}

/** Its message starts with the line. */
export class TemplateError extends Error {}

type Expression = (data: TemplateData) => TemplateValue;
type Node = (data: TemplateData) => Piece[];
export type Template = Node;

export const plainText = (pieces: Piece[]): string =>
  pieces.map((piece) => (typeof piece === 'string' ? piece : piece.typed)).join('');
const piecesOf = (value: TemplateValue): Piece[] => (typeof value === 'boolean' ? [String(value)] : value);
const isTrue = (value: TemplateValue): boolean => (typeof value === 'boolean' ? value : plainText(value) !== '');

function stringOf(token: string | undefined): string | undefined {
  if (token?.startsWith('`')) return token.slice(1, -1);
  const parsed = token?.startsWith('"') ? jsonOf(token) : undefined;
  return typeof parsed === 'string' ? parsed : undefined;
}

/** `declared` has every name that may be used, so that a slip shows before anything runs. */
function parseExpression(source: string, declared: TemplateData, fail: (reason: string) => never): Expression {
  // The next token is the last, since taking the first of a long list moves all the others.
  const tokens: string[] = (source.match(TOKEN) ?? []).reverse();

  function field(group: string | undefined, name: string | undefined): Expression {
    if (group !== '.Arguments' && group !== '.Flags')
      return fail(`${group} is not known; there are .Arguments, .Flags and .TrailingArgs`);
    const key = group === '.Flags' ? 'Flags' : 'Arguments';
    if (name === undefined || !declared[key].has(name))
      fail(`the command declares no ${key === 'Flags' ? 'flag' : 'argument'} "${name ?? ''}"`);
    return (data) => data[key].get(name ?? '') ?? [];
  }

  function operand(depth: number): Expression {
    const token = tokens.pop() ?? fail('a value is missing');
    const literal = stringOf(token);
    if (literal !== undefined) return () => [literal];
    if (token === 'true' || token === 'false') return () => token === 'true';
    if (token === '.TrailingArgs') return (data) => data.TrailingArgs;
    if (token.startsWith('.')) return field(...(token.split(/(?<=.)\.(.*)/, 2) as [string, string]));
    if (token !== '(') return fail(`${token} is not supported`);
    const inner = call(depth + 1);
    return tokens.pop() === ')' ? inner : fail('a parenthesis is not closed');
  }

  function operands(depth: number): Expression[] {
    const list: Expression[] = [];
    while (tokens.length > 0 && tokens.at(-1) !== ')') list.push(operand(depth));
    return list;
  }

  function printf(format: string | undefined, values: Expression[]): Expression {
    const parts = format?.split(/(%.?)/s) ?? fail('printf needs a string first');
    const left = values.toReversed();
    const filled = parts.map((part, index): Expression => {
      if (index % 2 === 0 || part === '%%') return () => [index % 2 ? '%' : part];
      return /^%[stvd]$/.test(part)
        ? (left.pop() ?? fail('printf has too few values'))
        : fail(`printf's ${part} is not supported`);
    });
    return left.length > 0
      ? fail('printf has too many values')
      : (data) => filled.flatMap((each) => piecesOf(each(data)));
  }

  function call(depth: number): Expression {
    if (depth > DEEPEST) fail(`parentheses nest deeper than the limit of ${DEEPEST}`);
    const name = /^(?:index|printf|not|eq)$/.test(tokens.at(-1) ?? '') ? tokens.pop() : undefined;
    if (name === undefined) return operand(depth);
    if (name === 'index') return field(tokens.pop(), stringOf(tokens.pop()));
    if (name === 'printf') return printf(stringOf(tokens.pop()), operands(depth));
    const [first = fail(`${name} needs a value`), ...others] = operands(depth);
    if ((name === 'not') !== (others.length === 0)) fail(`${name} has the wrong number of values`);
    if (name === 'not') return (data) => !isTrue(first(data));
    return (data) => {
      const wanted = plainText(piecesOf(first(data)));
      return others.some((other) => plainText(piecesOf(other(data))) === wanted);
    };
  }

  const expression = call(0);
  return tokens.length > 0 ? fail(`${tokens.at(-1)} is not supported`) : expression;
}

export function parseTemplate(source: string, declared: TemplateData): Template {
  let [at, actionAt] = [0, 0];
  const fail = (reason: string): never => {
    throw new TemplateError(`line ${source.slice(0, actionAt).split('\n').length} of the template: ${reason}`);
  };

  /** The text up to the next action, and that action. */
  function next(): [text: string, action: string | undefined] {
    const start = source.indexOf('{{', at);
    const text = source.slice(at, start < 0 ? undefined : start);
    if (start < 0) return [text, undefined];
    ACTION.lastIndex = actionAt = start;
    const [, trimBefore, action = '', trimAfter] = ACTION.exec(source) ?? fail('{{ is not closed');
    at = trimAfter ? source.length - source.slice(ACTION.lastIndex).trimStart().length : ACTION.lastIndex;
    return [trimBefore ? text.trimEnd() : text, action.trim()];
  }

  function conditional(condition: string, depth: number): Node {
    if (depth > DEEPEST) fail(`if nests deeper than the limit of ${DEEPEST}`);
    const test = parseExpression(condition, declared, fail);
    const [whenTrue, ending = fail('an if has no end')] = sequence(depth);
    let otherwise: Node = () => [];
    if (/^else\s+if\s/.test(ending)) otherwise = conditional(ending.replace(/^else\s+if/, ''), depth + 1);
    else if (ending !== 'end') {
      const [body, last] = sequence(depth);
      otherwise = ending === 'else' && last === 'end' ? body : fail('an else has no end');
    }
    return (data) => (isTrue(test(data)) ? whenTrue : otherwise)(data);
  }

  /** Up to an `else`, an `end` or the end of the text. */
  function sequence(depth: number): [Node, string | undefined] {
    const nodes: Node[] = [];
    for (;;) {
      const [text, action] = next();
      nodes.push(() => [text]);
      if (action === undefined || /^(?:else|end)\b/.test(action))
        return [(data) => nodes.flatMap((node) => node(data)), action];
      if (/^if\b/.test(action)) nodes.push(conditional(action.slice(2), depth + 1));
      else {
        const expression = parseExpression(action, declared, fail);
        nodes.push((data) => piecesOf(expression(data)));
      }
    }
  }

  if (source.length > LONGEST_COMMAND) fail('it is longer than the limit of 1 MiB, so move the script into a file');
  const [template, stray] = sequence(0);
  return stray === undefined ? template : fail(`${stray} has no if`);
}
