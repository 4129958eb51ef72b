// The functions in a component's values. What another component's output is, the caller has to say.

import { broken, checkSound, unsupported } from '../faults.js';
import {
  isNull,
  leavesIn,
  type MapNode,
  mapStrings,
  type Node,
  nodeAt,
  type Place,
  printedOf,
  type ScalarNode,
} from '../node.js';
import { callIn, evaluateEnv, OUTPUT_TAGS, wordsOf } from '../tags.js';
import { type ListStrategy, mergeNodes } from '../yaml/merge.js';
import { type Query, readQuery } from '../yaml/query.js';

export interface OutputCall extends Place {
  component: string;
  stack: string;
  /** As it is written, for a message. */
  expression: string;
  query: Query;
}

export interface Evaluation {
  /** The component's own. */
  stack: string;
  env: MapNode;
  lists: ListStrategy;
  variable(name: string): string | undefined;
  /** Undefined leaves the function as it is written. */
  output(call: OutputCall): Node | undefined;
}

function outputCallOf(text: string, { file, line }: Place, ownStack: string): OutputCall {
  const [component, second, third] = wordsOf(text);
  if (!component || !second)
    throw broken({ file, line }, 'an output needs a component and a name', 'Write COMPONENT [STACK] OUTPUT.');
  const hasStack = third !== undefined && third.value !== '//' && !/^[.[{|]/.test(second.value);
  const expression = (hasStack ? third : second).rest;
  const query = readQuery(expression, { file, line });
  return { file, line, component: component.value, stack: hasStack ? second.value : ownStack, expression, query };
}

/** Those that are well formed. */
export function outputCallsIn(node: Node | undefined, stack: string): OutputCall[] {
  return leavesIn(node).flatMap((leaf) => {
    const call = callIn(leaf);
    return call && OUTPUT_TAGS.includes(call.tag) ? outputCallOf(call.text, leaf, stack) : [];
  });
}

/** Throws for whatever in a value could not be evaluated. */
export function checkEvaluable(node: Node | undefined, stack: string): void {
  checkSound(node);
  for (const leaf of leavesIn(node)) {
    const call = callIn(leaf);
    if (!call) continue;
    if (call.tag === '!env') evaluateEnv(call.text, leaf, () => undefined);
    else if (OUTPUT_TAGS.includes(call.tag)) outputCallOf(call.text, leaf, stack);
    else throw unsupported(leaf, `the function ${call.tag} is not supported`);
  }
}

function overWhatItReplaced(result: Node, { beneath }: ScalarNode, { lists }: Evaluation): Node {
  if (!beneath || (result.kind !== 'map' && (result.kind !== 'list' || lists === 'replace'))) return result;
  if (leavesIn(beneath).some((leaf) => callIn(leaf)))
    throw unsupported(result, 'merging the results of two functions is not supported');
  checkSound(beneath);
  return mergeNodes(beneath, result, { lists, budget: { steps: 0 } });
}

/** The component's own `env` comes first, except for the variable that is being worked out. */
function variableFor(evaluation: Evaluation, open: string[]): (name: string) => string | undefined {
  return (name) => {
    const own = open.includes(name) ? undefined : nodeAt(evaluation.env, name);
    return own && !isNull(own) ? printedOf(evaluate(own, evaluation, [...open, name])) : evaluation.variable(name);
  };
}

export function evaluate(node: Node, evaluation: Evaluation, open: string[] = []): Node {
  return mapStrings(node, (_, leaf) => {
    const call = callIn(leaf);
    if (call?.tag === '!env') return { ...leaf, value: evaluateEnv(call.text, leaf, variableFor(evaluation, open)) };
    const isOutput = call && OUTPUT_TAGS.includes(call.tag);
    const result = isOutput ? evaluation.output(outputCallOf(call.text, leaf, evaluation.stack)) : undefined;
    return result ? overWhatItReplaced({ ...result, file: leaf.file, line: leaf.line }, leaf, evaluation) : leaf;
  });
}
