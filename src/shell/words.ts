// The words of a command line, with their quotes taken off and their variables filled in.

import { checkLineLength, LineError, type LineSettings } from './line-contract.js';
import { childrenOf, type ParameterExpansionPart, parseScript, type SyntaxNode, type Word } from './parser.js';
import { MASK, type Masked, mask, type Piece, placesIn } from './pieces.js';
import { withReferences } from './references.js';

const OPENING = 'words=(\n';
/** Where a word ends within a variable's value. */
const BREAK = null;
type Fragment = string | typeof BREAK;

interface Expansion extends LineSettings {
  masked: Masked;
  length: number;
}

function onlyInShell(): never {
  throw new LineError('has syntax that only a shell understands');
}

function unmasked(node: SyntaxNode, text: string, isEscaped: boolean, { masked }: Expansion): string {
  const values = placesIn(masked, node).map((at) => masked.values.get(at));
  if (values.length > 0 && values.length !== text.split(MASK).length - 1) onlyInShell();
  let count = 0;
  return text.replaceAll(MASK, () => {
    const value = values[count++];
    return value ? (isEscaped ? value.typed : (value.unescaped ?? value.typed)) : MASK;
  });
}

function fragmentsOfValue(value: string, isQuoted: boolean, expansion: Expansion): Fragment[] {
  expansion.length += value.length;
  checkLineLength(expansion.length);
  const parts = isQuoted || !expansion.splitsValues ? [value] : value.split(/[ \t\n]+/);
  return parts.flatMap((part, at) => [...(at > 0 ? [BREAK] : []), ...(part ? [part] : [])]);
}

function expandParameter(node: ParameterExpansionPart, isQuoted: boolean, expansion: Expansion): Fragment[] {
  const { parameter, operation, prefix, index } = node;
  if (prefix || index || !/^\w+$/.test(parameter)) onlyInShell();
  if (operation && (operation.type !== 'Default' || operation.operator.endsWith('='))) onlyInShell();
  const value = expansion.variable(parameter);
  const isSet = operation?.operator.startsWith(':') ? Boolean(value) : value !== undefined;
  if (operation?.operator.endsWith('?') && !isSet)
    throw new LineError(`needs the variable ${parameter}, which is not set`);
  if (!operation || isSet !== operation.operator.endsWith('+'))
    return fragmentsOfValue(value ?? '', isQuoted, expansion);
  return expandOperand(operation.operand, isQuoted, expansion);
}

/** Outside quotes, the operand's own spaces split it, as those of a value do. */
function expandOperand(operand: Word, isQuoted: boolean, expansion: Expansion): Fragment[] {
  return (operand.parts ?? [operand]).flatMap((part) => {
    if (part.type !== 'Literal' && part.type !== 'Word') return expand(part, isQuoted, expansion);
    if (/[\\\uE000]|^~/.test(part.text)) onlyInShell();
    return fragmentsOfValue(part.value, isQuoted, expansion);
  });
}

function expand(node: SyntaxNode, isQuoted: boolean, expansion: Expansion): Fragment[] {
  const inner = (areQuoted: boolean): Fragment[] =>
    childrenOf(node).flatMap((part) => expand(part, areQuoted, expansion));
  switch (node.type) {
    case 'SimpleExpansion':
      if (!/^\$\w+$/.test(node.text)) onlyInShell();
      return fragmentsOfValue(expansion.variable(node.text.slice(1)) ?? '', isQuoted, expansion);
    case 'ParameterExpansion':
      return expandParameter(node, isQuoted, expansion);
    case 'DoubleQuoted':
    case 'LocaleString':
      return ['', ...inner(true)];
    case 'SingleQuoted':
    case 'AnsiCQuoted':
      return [unmasked(node, node.value, true, expansion)];
    case 'BraceExpansion':
      if (expansion.splitsValues)
        throw new LineError('has braces that Atmos would make several words of, so quote them');
      return node.parts
        ? ['{', ...inner(false), '}']
        : [unmasked(node, node.text.replace(/\\(.)/gs, '$1'), false, expansion)];
    case 'Glob':
      return node.parts ? ['[', ...inner(false), ']'] : [node.value];
    case 'Word':
      return node.parts ? inner(false) : [unmasked(node, node.value, false, expansion)];
    case 'Literal':
      return node.value === '' ? [] : [unmasked(node, node.value, false, expansion)];
    default:
      return onlyInShell();
  }
}

function fieldsOf(word: Word, expansion: Expansion): string[] {
  const fields: (string | undefined)[] = [undefined];
  for (const fragment of expand(word, false, expansion))
    fields.push(fragment === BREAK ? undefined : (fields.pop() ?? '') + fragment);
  const home = /^~(?:\/|$)/.test(word.text) && expansion.variable('HOME');
  if (home) fields[0] = home + fields[0]?.slice(1);
  return fields.filter((field) => field !== undefined);
}

/** Bash lets the words of an array go over several lines, with comments between, just as Atmos lets those of a step. */
function parseWords({ text }: Masked): readonly Word[] {
  const { script, fault } = parseScript(text);
  if (fault && /unterminated.* quote/.test(parseScript(text.slice(OPENING.length)).fault ?? ''))
    throw new LineError('has a quote that is not closed');
  const command = script.commands[0]?.command;
  const array = command?.type === 'Command' && command.prefix[0]?.type === 'Assignment' && command.prefix[0].value;
  if (fault || !array || array.type !== 'ArrayValue' || array.end !== text.length) onlyInShell();
  return array.elements;
}

/** A line such as `exec dev -- sh -c …` starts a shell after all. Throws if that would get a value to evaluate. */
function checkValues(words: readonly Word[], { text, values }: Masked): void {
  const piecesOf = ({ pos, end }: Word): Piece[] =>
    [...text.slice(pos, end).split('').entries()].map(([at, character]) => values.get(pos + at) ?? character);
  if (values.size > 0) withReferences(mask(['tfauth', ...words.flatMap((word) => [' ', ...piecesOf(word)])]));
}

export function wordsOf(pieces: Piece[], settings: LineSettings): string[] {
  const masked = mask([OPENING, ...pieces, '\n\n)']);
  const words = parseWords(masked);
  const expansion = { ...settings, masked, length: masked.text.length };
  const fields = words.flatMap((word) => fieldsOf(word, expansion));
  checkValues(words, masked);
  return fields;
}
