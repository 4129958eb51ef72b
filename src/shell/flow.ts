// Follows each value through a script's variables, pipes, functions and files, to see whether it can come to be evaluated.

import { ANY_VALUE, CODE, type Flow, link, placesThatReach, streamsOf, valueAt, variable } from './flow-graph.js';
import { followCommand } from './flow-of-commands.js';
import { followArithmetic, followText, redirected } from './flow-of-words.js';
import {
  childrenOf,
  type For,
  type Parsed,
  type ParsedScript,
  type Select,
  type SyntaxNode,
  type TestBinaryExpression,
  type TestUnaryExpression,
} from './parser.js';
import type { Masked } from './pieces.js';

/** Bash evaluates what these hold, as a prompt, a file's name or a number. */
const EVALUATED_VARIABLES = 'PS0 PS1 PS2 PS4 PROMPT_COMMAND BASH_ENV RANDOM SRANDOM SECONDS OPTIND HISTCMD'.split(' ');

function followPipeline(commands: readonly SyntaxNode[], flow: Flow): void {
  let stdin = flow.stdin;
  for (const [at, command] of commands.entries()) {
    const stdout = at === commands.length - 1 ? flow.stdout : Symbol();
    follow(command, { ...flow, stdin, stdout });
    stdin = stdout;
  }
}

function followStatements({ commands, source }: ParsedScript, flow: Flow): void {
  // Within backticks that hold a backslash, the places are those of another text.
  for (const statement of commands) follow(statement, source ? { ...flow, masked: undefined } : flow);
}

function followLoop({ name, wordlist, body }: For | Select, flow: Flow): void {
  if (!wordlist) link(flow, variable('@'), variable(name.value));
  for (const word of wordlist ?? []) followText(word, variable(name.value), flow);
  follow(body, flow);
}

function followTest(test: TestUnaryExpression | TestBinaryExpression, flow: Flow): void {
  if (/^-(?:eq|ne|lt|le|gt|ge|v)$/.test(test.operator)) followArithmetic(test, flow);
  else followText(test, variable('BASH_REMATCH'), flow);
}

function follow(node: SyntaxNode, flow: Flow): void {
  if (node.type === 'Script') followStatements(node, flow);
  else if (node.type === 'Command') followCommand(node, flow);
  else if (node.type === 'Pipeline') followPipeline(node.commands, flow);
  else if (node.type === 'Redirected') follow(node.command, redirected(node.redirects, flow));
  else if (node.type === 'Function') follow(node.body, { ...flow, ...streamsOf(node.name.value) });
  else if (node.type === 'Coproc') follow(node.body, { ...flow, stdin: flow.stdout });
  else if (node.type === 'For' || node.type === 'Select') followLoop(node, flow);
  else if (node.type === 'TestUnary' || node.type === 'TestBinary') followTest(node, flow);
  else if (node.type === 'Word') followText(node, Symbol(), flow);
  else if (/^Arithmetic(?!For)/.test(node.type)) followArithmetic(node, flow);
  else for (const child of childrenOf(node)) follow(child, flow);
}

function followScript({ script, nodes }: Parsed, flow: Flow): void {
  const assignments = nodes.filter((node) => node.type === 'Assignment').sort((left, right) => left.pos - right.pos);
  for (const { name, index, value } of assignments)
    if ((index || value.type === 'ArrayValue') && !flow.arrays.has(name)) flow.arrays.set(name, []);
  for (const assignment of assignments) flow.arrays.get(assignment.name)?.push(assignment);
  for (const node of nodes) if (node.type === 'Function') flow.functions.add(node.name.value);
  follow(script, flow);
}

/** The places of the values that may be evaluated. */
export function findEvaluated(masked: Masked, parsed: Parsed): Set<number> {
  const streams = { stdin: Symbol(), stdout: Symbol() };
  const flow: Flow = {
    ...streams,
    graph: new Map(),
    masked,
    depth: 0,
    functions: new Set(),
    arrays: new Map(),
    follow,
    followScript,
  };
  for (const name of EVALUATED_VARIABLES) link(flow, variable(name), CODE);
  link(flow, variable('@'), variable('OPTARG'));
  followScript(parsed, flow);
  const evaluated = placesThatReach(flow.graph, CODE);
  return new Set([...masked.values.keys()].filter((at) => evaluated.has(valueAt(at)) || evaluated.has(ANY_VALUE)));
}
