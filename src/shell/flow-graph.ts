// The places where text can be while a script runs, and the ways between them. The order of commands is left aside.

import type { Assignment, Parsed, SyntaxNode } from './parser.js';
import type { Masked } from './pieces.js';

export type Place = string | symbol;

/** What arrives here is evaluated. */
export const CODE: Place = 'code';

/** Stands for every value, where a part of the script cannot be followed. */
export const ANY_VALUE: Place = 'any value';

export const valueAt = (at: number): Place => `value ${at}`;

/** All the positional parameters are one place. */
export const variable = (name: string): Place => `variable ${/^(?:\d+|\*)$/.test(name) ? '@' : name}`;

/** By its last name, however the way to it is written. */
export const file = (path: string): Place => `file ${path.replace(/^.*\/|[{}]/gs, '')}`;

/** Those of a function, for all its calls. */
export const streamsOf = (name: string): Pick<Flow, 'stdin' | 'stdout'> => ({
  stdin: `input of ${name}`,
  stdout: `output of ${name}`,
});

/** For each place, those that text can come from. */
export type Graph = Map<Place, Place[]>;

export interface Flow {
  graph: Graph;
  /** Undefined within text that is not the script's own, such as what `eval` gets. */
  masked: Masked | undefined;
  stdin: Place;
  stdout: Place;
  /** How many scripts this one is within. */
  depth: number;
  functions: Set<string>;
  /** The assignments to each array, in the order of the text. */
  arrays: Map<string, Assignment[]>;
  /** Words hold commands, and commands hold scripts, so those below are handed the way back up. */
  follow(node: SyntaxNode, flow: Flow): void;
  followScript(parsed: Parsed, flow: Flow): void;
}

export function link({ graph }: Pick<Flow, 'graph'>, from: Place, to: Place): void {
  if (!graph.has(to)) graph.set(to, []);
  graph.get(to)?.push(from);
}

/** A new place, from which text goes on to those. */
export function leadingTo(flow: Flow, ...targets: Place[]): Place {
  const place = Symbol();
  for (const target of targets) link(flow, place, target);
  return place;
}

export function placesThatReach(graph: Graph, target: Place): Set<Place> {
  const reaching = new Set([target]);
  // The loop also visits what it adds.
  for (const place of reaching) for (const source of graph.get(place) ?? []) reaching.add(source);
  return reaching;
}
