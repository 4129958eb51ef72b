// What Helmfile gets of a component beside its state values.

import type { Component } from '../components/component.js';
import { type MapNode, nodeAt, printedOf } from '../node.js';

const CONTEXT_KEYS = ['namespace', 'tenant', 'environment', 'stage', 'region'];

/** One whose var is not set is left out. */
export function contextVariablesOf({ stack }: Component, values: MapNode): Record<string, string> {
  const entries = CONTEXT_KEYS.map((key) => [key.toUpperCase(), printedOf(nodeAt(values, 'vars', key))]);
  return { STACK: stack, ...Object.fromEntries(entries.filter(([, value]) => value)) };
}
