// A stack's component as the data of a custom command's templates. All its text counts as come from outside.

import type { Need } from '../../batch/needs.js';
import { planOutputCalls } from '../../components/stacks/outputs.js';
import type { StackPlanning } from '../../components/stacks/planning.js';
import type { ComponentValues } from '../../stacks/components/component.js';
import { checkEvaluable, type Evaluation, evaluate, type OutputCall } from '../../stacks/components/functions.js';
import { evaluationOf } from '../../stacks/components/values.js';
import { ManifestError } from '../../stacks/faults.js';
import { withinManifest } from '../../stacks/manifests/manifest.js';
import { type MapNode, type Node, nodeAt } from '../../stacks/node.js';
import { callIn } from '../../stacks/tags.js';
import type { Value } from '../../templates/values.js';
import { NotYetKnown } from '../step-variables.js';

export interface CommandComponent extends ComponentValues {
  planning: StackPlanning;
  /** What the templates call it. */
  field: string;
}

/** What one step's templates get of it. */
export interface ComponentData {
  /** An output in it throws `NotYetKnown`. */
  ahead: Value;
  /** Given where the step reads an output. */
  outputs?: { needs: Need[]; read(confirmed: readonly string[]): Promise<Value> };
}

/** What a function has yielded may be secret, so it is shown by its `path`, as a variable is by its name. */
function templateValueOf(node: Node, path: string, call: ((leaf: Node) => Node) | undefined): Value {
  if (node.kind === 'fault') throw new ManifestError(node);
  if (call && callIn(node)) return templateValueOf(call(node), path, undefined);
  if (node.kind === 'list') return node.items.map((item) => templateValueOf(item, path, call));
  if (node.kind === 'map') {
    const get = (name: string): Value | undefined => {
      const item = node.entries.get(name);
      return item && templateValueOf(item, `${path}.${name}`, call);
    };
    return { get, keys: () => node.entries.keys() };
  }
  const value = node.kind === 'numeral' ? node.text : node.value;
  if (typeof value !== 'string') return value;
  return { pieces: value === '' ? [] : [{ typed: value, variable: call ? undefined : `{${path}}` }] };
}

function dataWith(component: CommandComponent, output: Evaluation['output']): Value {
  const { values, stack, manifest, planning, field } = component;
  function call(leaf: Node): Node {
    return withinManifest(manifest, () => {
      checkEvaluable(leaf, stack);
      return evaluate(leaf, evaluationOf(component, planning.stacks, output));
    });
  }
  return templateValueOf(values, `.${field}`, call);
}

/** A path may go on into what a function yields, and then reads that function. */
function nodeReadBy(values: MapNode, path: string[]): Node | undefined {
  return path.reduce((node: Node | undefined, key) => (node?.kind === 'map' ? nodeAt(node, key) : node), values);
}

function outputCallsReadBy(component: CommandComponent, paths: string[][]): OutputCall[] {
  const calls: OutputCall[] = [];
  const noting = evaluationOf(component, component.planning.stacks, (call) => void calls.push(call));
  const nodes = paths.flatMap((path) => nodeReadBy(component.values, path) ?? []);
  withinManifest(component.manifest, () => nodes.map((node) => evaluate(node, noting)));
  return calls;
}

/** `paths` are those that the step's templates may read. Only the outputs within them are signed in for. */
export async function planComponentData(component: CommandComponent, paths: string[][]): Promise<ComponentData> {
  const ahead = dataWith(component, () => {
    throw new NotYetKnown();
  });
  const calls = outputCallsReadBy(component, paths);
  if (calls.length === 0) return { ahead };
  // An earlier step may have changed the outputs that another has read.
  const { needs, read } = await planOutputCalls({ ...component.planning, outputs: new Map() }, calls, [component]);
  return { ahead, outputs: { needs, read: async (confirmed) => dataWith(component, await read({}, confirmed)) } };
}
