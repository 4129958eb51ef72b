// Where the arguments and the input of one command go.

import { DECLARING } from './builtins.js';
import { type Argument, namesIn } from './command-use.js';
import { ANY_VALUE, CODE, type Flow, file, leadingTo, link, type Place, streamsOf, variable } from './flow-graph.js';
import { filledIn, followAssignment, followText, redirected } from './flow-of-words.js';
import { type Command, type CommandArgument, childrenOf, parseScript, type SyntaxNode, type Word } from './parser.js';
import { useOf } from './programs.js';

const MOST_NESTED_SCRIPTS = 4;
const MOST_IN_ARRAY = 200;

function hasTextOfItsOwn(node: SyntaxNode): boolean {
  if (!['Word', 'DoubleQuoted'].includes(node.type))
    return !/Expansion$/.test(node.type) || node.type === 'BraceExpansion';
  const parts = childrenOf(node);
  return parts.length === 0 || parts.some(hasTextOfItsOwn);
}

interface Given extends Argument {
  node: CommandArgument;
  place: Place;
}

/** Any program may print its arguments, and the files that they name. */
function followArgument(node: CommandArgument, flow: Flow): Given {
  const written = node.type === 'Word' ? node.value : node.text;
  const text = filledIn(node, written, flow);
  const [, name] = /^(\w+)\+?=/.exec(written) ?? [];
  const place = leadingTo(flow, flow.stdout, variable('_'), ...(name ? [variable(name)] : []));
  if (node.type === 'Word') followText(node, place, flow);
  else followAssignment(node, flow, leadingTo(flow, place, variable(node.name)));
  link(flow, file(text), flow.stdout);
  return { node, place, text, written, isUnknown: !hasTextOfItsOwn(node) };
}

/** A number is evaluated when it is assigned, and so is a reference, and text that is given to an array as a whole. */
function followDeclaration(args: Given[], flow: Flow): void {
  const hasFlag = (letters: RegExp): boolean => args.some(({ text }) => text.startsWith('-') && letters.test(text));
  const [isEvaluated, isArray, isUnsure] = [hasFlag(/[in]/), hasFlag(/[aA]/), hasFlag(/\$/)];
  for (const { node, text } of args) {
    const [name = '', ...others] = namesIn(text);
    const isSplit = node.type === 'Assignment' && node.value.type === 'ArrayValue';
    if (isEvaluated || isUnsure) for (const each of [name, ...others]) link(flow, variable(each), CODE);
    else if (text.includes('=') && !isSplit && (isArray || flow.arrays.has(name))) link(flow, variable(name), CODE);
  }
}

function followNested(text: string, flow: Flow): void {
  const parsed = flow.depth < MOST_NESTED_SCRIPTS ? parseScript(text) : undefined;
  if (!parsed) link(flow, ANY_VALUE, CODE);
  else if (parsed.fault) link(flow, flow.stdin, CODE);
  else flow.followScript(parsed, { ...flow, masked: undefined, depth: flow.depth + 1 });
}

function followUse(words: Given[], flow: Flow): void {
  const name = words[0]?.text ?? '';
  const isDeclaring = words.slice(0, 2).some(({ text }) => DECLARING.includes(text));
  const isAssignment = ({ node }: Given): boolean => node.type === 'Assignment' || /^\w+\+?=/.test(node.value);
  const use = useOf(isDeclaring ? words.filter((word) => !isAssignment(word)) : words, flow.functions.has(name));
  if (isDeclaring) followDeclaration(words.slice(1), flow);
  for (const { place } of use.code as Given[]) link(flow, place, CODE);
  for (const { place } of use.positional as Given[]) link(flow, place, variable('@'));
  for (const { text, place } of use.files as Given[]) link(flow, text.startsWith('<(') ? place : file(text), CODE);
  for (const each of use.sets) link(flow, flow.stdout, variable(each));
  for (const each of use.evaluates) link(flow, variable(each), CODE);
  for (const script of use.scripts) followNested(script, flow);
  if (use.runsInput) link(flow, flow.stdin, CODE);
  if (words.some(({ text }) => text === 'tee')) for (const { text } of words) link(flow, flow.stdout, file(text));
}

/** The words of a command that is put together in an array, and run as `"${command[@]}"`. Else the name itself. */
function wordsForName(name: Word, { arrays, depth }: Flow): readonly Word[] {
  const assignments = arrays.get(/^"\$\{(\w+)\[@\]\}"$/.exec(name.text)?.[1] ?? '') ?? [];
  const parts = assignments.map(
    ({ value, append }, at) => value.type === 'ArrayValue' && Boolean(append) === at > 0 && value.elements,
  );
  const words = parts.flatMap((part) => part || []);
  const isKnown = depth === 0 && parts.every(Boolean) && words.length > 0 && words.length <= MOST_IN_ARRAY;
  return isKnown ? words : [name];
}

export function followCommand({ name, prefix, args, redirects }: Command, outer: Flow): void {
  const flow = redirected(redirects, outer);
  for (const each of prefix) if (each.type === 'Assignment') followAssignment(each, outer);
  // It prints only numbers and names.
  if (name?.value !== 'wc') link(flow, flow.stdin, flow.stdout);
  if (name?.value === 'exec') {
    link(flow, flow.stdin, outer.stdin);
    link(flow, outer.stdout, flow.stdout);
  }
  if (name && flow.functions.has(name.value)) {
    link(flow, flow.stdin, streamsOf(name.value).stdin);
    link(flow, streamsOf(name.value).stdout, flow.stdout);
  }
  const first = name ? wordsForName(name, flow) : [];
  const inArray = first[0] === name ? flow : { ...flow, depth: flow.depth + 1 };
  followUse(
    [...first.map((node) => followArgument(node, inArray)), ...args.map((node) => followArgument(node, flow))],
    flow,
  );
}
