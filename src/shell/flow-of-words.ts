// Where the text of a word, an assignment or a redirection goes.

import { namesIn } from './command-use.js';
import { CODE, type Flow, file, leadingTo, link, type Place, valueAt, variable } from './flow-graph.js';
import {
  type Assignment,
  childrenOf,
  type ParameterExpansionPart,
  type Redirection,
  type SyntaxNode,
} from './parser.js';
import { MASK, placesIn } from './pieces.js';

export function filledIn(node: SyntaxNode, text: string, { masked }: Flow): string {
  const values = masked ? placesIn(masked, node).map((at) => masked.values.get(at)?.typed) : [];
  let count = 0;
  return text.replaceAll(MASK, () => values[count++] ?? '');
}

/** In arithmetic a bare name stands for its variable, whose value is evaluated in turn. */
export function followArithmetic(node: SyntaxNode, flow: Flow): void {
  const text = 'value' in node && typeof node.value === 'string' ? filledIn(node, node.value, flow) : '';
  const isSubstitution = childrenOf(node).length > 0 && /\$[({]|`/.test(text);
  for (const name of isSubstitution ? [] : namesIn(text)) link(flow, variable(name), CODE);
  if (text) followText(node, CODE, flow);
  else for (const child of childrenOf(node)) (child.type === 'Script' ? followOutput : followArithmetic)(child, flow);
}

const followOutput = (script: SyntaxNode, flow: Flow): void => flow.follow(script, { ...flow, stdout: CODE });

function followParameter({ parameter, prefix, index, operation }: ParameterExpansionPart, to: Place, flow: Flow): void {
  const isIndirect = (prefix === '!' && !index) || (operation?.type === 'Transform' && operation.operand.text === 'P');
  if (prefix !== '#') link(flow, variable(parameter), isIndirect ? CODE : to);
  if (index) followArithmetic(index, flow);
  if (operation?.type === 'Slice') followArithmetic(operation, flow);
  else if (operation)
    followText(operation, operation.operator.endsWith('=') ? leadingTo(flow, to, variable(parameter)) : to, flow);
}

/** What a word, or a part of one, comes to goes to that place. */
export function followText(node: SyntaxNode, to: Place, flow: Flow): void {
  const children = childrenOf(node);
  if (node.type === 'SimpleExpansion') link(flow, variable(node.text.slice(1)), to);
  else if (node.type === 'ParameterExpansion') followParameter(node, to, flow);
  else if (node.type === 'ArithmeticExpansion') followArithmetic(node, flow);
  else if (node.type === 'Script') flow.follow(node, { ...flow, stdout: to });
  else if (node.type === 'ProcessSubstitution' && node.operator === '>')
    for (const script of children) flow.follow(script, { ...flow, stdin: flow.stdout });
  else if (children.length > 0) for (const child of children) followText(child, to, flow);
  else if (flow.masked) for (const at of placesIn(flow.masked, node)) link(flow, valueAt(at), to);
}

/** `to` leads to the variable. */
export function followAssignment({ name, index, value }: Assignment, flow: Flow, to = variable(name)): void {
  if (index) followArithmetic(index, flow);
  for (const word of value.type === 'ArrayValue' ? value.elements : [value]) {
    const [subscript] = (value.type === 'ArrayValue' && /^\[.*?\]\+?=/s.exec(word.text)) || [];
    for (const each of namesIn(subscript ?? '')) link(flow, variable(each), CODE);
    followText(word, /[$`\uE000]/.test(subscript ?? '') ? CODE : to, flow);
  }
}

/** Any descriptor is taken for the input or the output. */
export function redirected(redirects: readonly Redirection[], outer: Flow): Flow {
  const flow = { ...outer, stdin: Symbol(), stdout: leadingTo(outer, outer.stdout) };
  link(flow, outer.stdin, flow.stdin);
  for (const redirect of redirects) {
    const target = redirect.type === 'HereDoc' ? redirect.body : redirect.target;
    const isInput = redirect.operator.startsWith('<');
    // Bash expands what follows `>&` twice.
    if (target) followText(target, isInput ? flow.stdin : redirect.operator === '>&' ? CODE : Symbol(), flow);
    if (redirect.type !== 'Redirect' || !redirect.target) continue;
    const named = file(filledIn(redirect.target, redirect.target.value, flow));
    if (isInput) link(flow, named, flow.stdin);
    else link(flow, flow.stdout, named);
  }
  return flow;
}
