// Fills a template in. A key that is missing is an error, as it is in Atmos's commands.

import { type Piece, plainText } from '../shell/pieces.js';
import { faultIn } from './actions.js';
import { FUNCTIONS, type Settings } from './functions.js';
import type { Block, Node, Template } from './parse.js';
import type { Expression, Pipeline } from './pipeline.js';
import {
  asOutside,
  checkLength,
  entriesOf,
  inGoNotation,
  isTable,
  isTrue,
  kindOf,
  printed,
  refuse,
  type Table,
  type Value,
  ValueError,
} from './values.js';

const MOST_STEPS = 2_000_000;

interface Rendering {
  settings: Settings;
  /** The variables of each open block, the dot among them. */
  scopes: Map<string, Value>[];
  pieces: Piece[];
  length: number;
  steps: number;
  /** Where the action stands that is being worked out. */
  pos: number;
}

const scopeWith = ({ scopes }: Rendering, name: string): Map<string, Value> | undefined =>
  scopes.findLast((scope) => scope.has(name));

function countStep(rendering: Rendering): void {
  if (++rendering.steps > MOST_STEPS) refuse('it takes more than the limit of two million steps');
}

function fieldOf(whole: Value, name: string, { allowsNil }: Settings): Value {
  if (allowsNil && (whole === null || isTable(whole))) return whole?.get(name) ?? null;
  if (!isTable(whole)) refuse(`${kindOf(whole)} has no field ${name}`);
  const value = whole.get(name);
  return value === undefined ? refuse(`${name} is not set`) : value;
}

/** `and` gives its first value that is false, and `or` its first that is true. Failing that, each gives its last. */
function firstThatIs(wanted: boolean, operands: Expression[], rendering: Rendering): Value {
  let value: Value = null;
  for (const operand of operands) {
    value = evaluate(operand, rendering);
    if (isTrue(value) === wanted) break;
  }
  return value;
}

function evaluate(expression: Expression, rendering: Rendering): Value {
  countStep(rendering);
  if (expression.kind === 'constant') return expression.value;
  if (expression.kind === 'variable') return scopeWith(rendering, expression.name)?.get(expression.name) ?? null;
  if (expression.kind === 'fields') {
    const whole = evaluate(expression.of, rendering);
    return expression.names.reduce((value, name) => fieldOf(value, name, rendering.settings), whole);
  }
  const { name, operands, fromPipe } = expression;
  // Go works out what comes through the pipe first, even where it is not needed.
  const last = fromPipe ? [evaluate(fromPipe, rendering)] : [];
  const called = FUNCTIONS[name];
  if (called) return called.call([...operands.map((each) => evaluate(each, rendering)), ...last], rendering.settings);
  const value = firstThatIs(name === 'or', operands, rendering);
  const isDecided = operands.length > 0 && isTrue(value) === (name === 'or');
  return isDecided || last.length === 0 ? value : (last[0] as Value);
}

function valueOfPipeline({ expression, variables, declares }: Pipeline, rendering: Rendering): Value {
  const value = evaluate(expression, rendering);
  for (const name of variables) (declares ? rendering.scopes.at(-1) : scopeWith(rendering, name))?.set(name, value);
  return value;
}

function inScope(rendering: Rendering, variables: [string, Value][], work: () => void): void {
  rendering.scopes.push(new Map(variables));
  work();
  rendering.scopes.pop();
}

function itemsOf(value: Value): [key: Value, item: Value][] {
  if (Array.isArray(value)) return value.map((item, index) => [index, item]);
  if (isTable(value)) return entriesOf(value);
  return value === null ? [] : refuse(`range cannot go over ${kindOf(value)}`);
}

/** The variables of each pass through a block's body. */
function passesOf({ kind, variables }: Block, value: Value): [string, Value][][] {
  if (kind !== 'range') return isTrue(value) ? [kind === 'with' ? [['.', value]] : []] : [];
  return itemsOf(value).map(([key, item]) => [
    ['.', item],
    ...variables.map((name, at): [string, Value] => [name, at === variables.length - 1 ? item : key]),
  ]);
}

function renderBlock(block: Block, rendering: Rendering): void {
  const passes = passesOf(block, valueOfPipeline(block, rendering));
  for (const variables of passes) inScope(rendering, variables, () => renderAll(block.body, rendering));
  if (passes.length === 0) inScope(rendering, [], () => renderAll(block.otherwise, rendering));
}

function add(pieces: Piece[], rendering: Rendering): void {
  rendering.length += plainText(pieces).length;
  checkLength(rendering.length);
  for (const piece of pieces) if (piece !== '') rendering.pieces.push(piece);
}

function printedIn(value: Value, { allowsNil, printsCollections }: Settings): Piece[] {
  if (value === null && allowsNil) return ['<no value>'];
  const isCollection = Array.isArray(value) || isTable(value);
  // Its brackets and spaces are no more the author's than its items are.
  return isCollection && printsCollections ? [asOutside(value, inGoNotation(value))] : printed(value);
}

function renderNode(node: Node, rendering: Rendering): void {
  countStep(rendering);
  if (typeof node === 'string') {
    add([node], rendering);
    return;
  }
  rendering.pos = node.pos;
  if (node.kind !== 'value') inScope(rendering, [], () => renderBlock(node, rendering));
  else if (node.variables.length > 0) valueOfPipeline(node, rendering);
  else add(printedIn(valueOfPipeline(node, rendering), rendering.settings), rendering);
}

function renderAll(nodes: Node[], rendering: Rendering): void {
  for (const node of nodes) renderNode(node, rendering);
}

export function renderTemplate({ source, nodes }: Template, data: Table, settings: Settings): Piece[] {
  const scopes = [new Map<string, Value>(['.', '$'].map((name) => [name, data]))];
  const rendering: Rendering = { settings, scopes, pieces: [], length: 0, steps: 0, pos: 0 };
  try {
    renderAll(nodes, rendering);
    return rendering.pieces;
  } catch (error) {
    throw error instanceof ValueError ? faultIn(source, rendering.pos, error.message) : error;
  }
}
