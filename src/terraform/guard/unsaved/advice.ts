// What a person is told about a state that Terraform could not save.
import { join } from 'node:path';
import type { Environment } from '../../../system/environment.js';
import type { Log } from '../../../terminal/log.js';
import { hasUnsaved, recallWriter, UNSAVED_FILE, type Writer } from '../../ownership/unsaved-records.js';
import { writeLine } from '../pasted-line.js';

export interface UnsavedState {
  path: string;
  writer: Writer | undefined;
}

/** The file in a call's folder, as it bears on that call. */
export interface UnsavedFacts extends UnsavedState {
  /** Whether the call is known to work on another state than the file's. */
  isOfOtherState: boolean;
  /** Whether the call names the file. */
  isNamed: boolean;
}

/** The folders in which this process has seen the file appear, each with the environment that finds its record. */
const leftIn = new Map<string, Environment>();

export function findUnsaved(module: string, env: Environment): UnsavedState | undefined {
  return hasUnsaved(module) ? { path: join(module, UNSAVED_FILE), writer: recallWriter(module, env) } : undefined;
}

export function noteLeftIn(module: string, env: Environment): void {
  if (!leftIn.has(module)) leftIn.set(module, env);
}

/** Those that this process has left, and that are still there. */
export const statesLeft = (): UnsavedState[] => [...leftIn].flatMap(([module, env]) => findUnsaved(module, env) ?? []);

export function describeUnsaved({ path, writer }: UnsavedState): string {
  const whose = writer ? `the state of ${writer.identity} in the workspace ${writer.workspace}` : 'a state';
  return `${path} holds ${whose}, which Terraform could not save`;
}

function pushAs({ identity, start: { variables, words, component }, needsVariables }: Writer): string[] {
  const line = writeLine({
    variables,
    words: [...words, 'state', 'push', ...(component ? [component] : []), UNSAVED_FILE],
  });
  const settings = Object.entries(variables).map(([name, value]) => `, with ${name} set to ${value}`);
  return [
    'text' in line
      ? `Push it first, or the next apply creates its resources again:\n    ${line.text}`
      : `Push it first, or the next apply creates its resources again: run state push in its folder as ${identity}${settings.join('')}.`,
    ...(needsVariables
      ? ['Give it the variables that the backend or the encryption needs, as the apply had them.']
      : []),
  ];
}

const PUSH_AS_WHOEVER = [
  'tfauth does not know whose state it is, and a push as anybody else could replace their state.',
  'Find out which identity and workspace wrote it, and run state push as that one first, unless that has been done.',
];

export function howToPush({ path, writer }: UnsavedState): string {
  return [
    ...(writer ? pushAs(writer) : PUSH_AS_WHOEVER),
    'If the state is still locked, run force-unlock in the same way, with the ID that Terraform shows, and push again.',
    `Then delete ${path}.`,
  ].join('\n  ');
}

/** For the end of a command, before any word on how to go on. */
export function reportUnsaved(log: Log): void {
  for (const unsaved of statesLeft()) log.error(`${describeUnsaved(unsaved)}\n  ${howToPush(unsaved)}`);
}
