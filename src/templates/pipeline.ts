// Reads the tokens of one action as an expression.

import { jsonOf } from '../network/reply.js';
import type { Token } from './actions.js';
import { FUNCTIONS } from './functions.js';
import { refuse } from './values.js';

export const DEEPEST = 32;

export type Expression =
  | { kind: 'constant'; value: string | number | boolean }
  /** The dot is the variable `.`. */
  | { kind: 'variable'; name: string }
  | { kind: 'fields'; of: Expression; names: string[] }
  | { kind: 'call'; name: string; operands: Expression[]; fromPipe: Expression | undefined };

export interface Pipeline {
  expression: Expression;
  /** The variables that get its value. */
  variables: string[];
  /** Whether they are new. */
  declares: boolean;
}

interface Reader {
  /** The next token is the last, since taking the first of a long list moves all the others. */
  tokens: Token[];
  declared: (name: string) => boolean;
  /** Operands then need no space between them. */
  isLenient?: boolean;
}

const STOP_EARLY = ['and', 'or'];

export const isFunction = (name: string): boolean => STOP_EARLY.includes(name) || Object.hasOwn(FUNCTIONS, name);

const next = ({ tokens }: Reader): string | undefined => tokens.at(-1)?.text;

function stringIn(token: string): string | undefined {
  if (token.startsWith('`')) return token.slice(1, -1).replaceAll('\r', '');
  if (!token.startsWith('"')) return undefined;
  // JSON has all of Go's usual escapes, and two that Go lacks.
  const isGo = [...token.matchAll(/\\(?:u[dD][89a-fA-F]|.)/g)].every(([found]) => /^\\[^/]$/.test(found));
  const text = isGo && jsonOf(token.replaceAll('\t', '\\t'));
  return typeof text === 'string' ? text : refuse('a string has an escape that is not supported');
}

function withFields(of: Expression, names: string[]): Expression {
  if (/^\d/.test(names[0] ?? '')) refuse("a field's name cannot start with a digit");
  return names.length > 0 ? { kind: 'fields', of, names } : of;
}

function inParentheses(reader: Reader, depth: number): Expression {
  const inner = piped(reader, depth + 1);
  if (reader.tokens.pop()?.text !== ')') refuse('a parenthesis is not closed');
  const after = reader.tokens.at(-1);
  if (!after || after.followsSpace || !/^\.\w/.test(after.text)) return inner;
  reader.tokens.pop();
  return withFields(inner, after.text.split('.').slice(1));
}

function operand(reader: Reader, depth: number): Expression {
  const text = reader.tokens.pop()?.text ?? refuse('a value is missing');
  const literal = stringIn(text);
  if (literal !== undefined) return { kind: 'constant', value: literal };
  if (text === 'true' || text === 'false') return { kind: 'constant', value: text === 'true' };
  if (/^(?:0|-?[1-9]\d{0,14})$/.test(text)) return { kind: 'constant', value: Number(text) };
  if (text === '(') return inParentheses(reader, depth);
  if (isFunction(text)) refuse(`${text} needs parentheses here`);
  if (!/^[.$]/.test(text)) refuse(`${text} is not supported`);
  const [name = '', ...fields] = text === '.' ? [] : text.split('.');
  if (name && !reader.declared(name)) refuse(`the variable ${name} is not declared`);
  return withFields({ kind: 'variable', name: name || '.' }, fields);
}

const hasEnded = (reader: Reader): boolean => [undefined, '|', ')'].includes(next(reader));

/** `fromPipe` is the command before it, whose value becomes its last. */
function command(reader: Reader, depth: number, fromPipe: Expression | undefined): Expression {
  const name = next(reader) ?? '';
  if (!isFunction(name)) {
    const only = operand(reader, depth);
    return fromPipe || !hasEnded(reader) ? refuse(`${name} is not a function`) : only;
  }
  reader.tokens.pop();
  const operands: Expression[] = [];
  while (!hasEnded(reader)) {
    if (!reader.tokens.at(-1)?.followsSpace && !reader.isLenient) refuse(`the values of ${name} need spaces between`);
    operands.push(operand(reader, depth));
  }
  const count = operands.length + (fromPipe ? 1 : 0);
  const [least, most = Number.POSITIVE_INFINITY] = FUNCTIONS[name]?.takes ?? [1];
  if (count < least || count > most) refuse(`${name} has the wrong number of values`);
  return { kind: 'call', name, operands, fromPipe };
}

function piped(reader: Reader, depth: number, fromPipe?: Expression): Expression {
  if (depth > DEEPEST) refuse(`parentheses and pipes nest deeper than the limit of ${DEEPEST}`);
  const expression = command(reader, depth, fromPipe);
  if (next(reader) !== '|') return expression;
  reader.tokens.pop();
  return piped(reader, depth + 1, expression);
}

export function pipelineOf(tokens: Token[], options: Omit<Reader, 'tokens'>): Pipeline {
  const start = tokens.slice(0, 4).map(({ text }) => text);
  const [whole, first, second, operator] = /^(\$\w+) (?:, (\$\w+) )?(:?=)/.exec(start.join(' ')) ?? [];
  const variables = [first, second].filter((name) => name !== undefined);
  const undeclared = operator === '=' && variables.find((name) => !options.declared(name));
  if (undeclared) refuse(`the variable ${undeclared} is not declared`);
  const reader = { ...options, tokens: tokens.slice(whole?.split(' ').length ?? 0).reverse() };
  const expression = piped(reader, 0);
  if (reader.tokens.length > 0) refuse('a parenthesis is not opened');
  return { expression, variables, declares: operator !== '=' };
}
