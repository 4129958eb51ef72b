// What Helmfile gets of a component beside its state values, and the folder that it needs.

import { isFolder } from '../../system/files.js';
import { displayPath } from '../../system/paths.js';
import type { Component } from '../components/component.js';
import { missingFiles } from '../components/requirements.js';
import { type MapNode, nodeAt, printedOf } from '../node.js';

const CONTEXT_KEYS = ['namespace', 'tenant', 'environment', 'stage', 'region'];

/** One whose var is not set is left out. */
export function contextVariablesOf({ stack }: Component, values: MapNode): Record<string, string> {
  const entries = CONTEXT_KEYS.map((key) => [key.toUpperCase(), printedOf(nodeAt(values, 'vars', key))]);
  return { STACK: stack, ...Object.fromEntries(entries.filter(([, value]) => value)) };
}

/** Which file is read there is for Helmfile to say, since `-f` may name any. */
export function checkHasFolder(component: Component, folder: string): void {
  if (!isFolder(folder)) throw missingFiles(component, `has no folder ${displayPath(folder, process.cwd())}`);
}
