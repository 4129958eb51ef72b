// `!terraform.output` and `!terraform.state`. Both have Terraform read the other component's state, as its identity.

import type { Need } from '../../batch/needs.js';
import { namesOfHops, needOf } from '../../batch/program.js';
import { TfauthError } from '../../errors.js';
import type { ChildOptions } from '../../run/process/child.js';
import { type Component, type ComponentValues, labelOf, titleOf } from '../../stacks/components/component.js';
import { type OutputCall, outputCallsIn } from '../../stacks/components/functions.js';
import { checkHasFiles } from '../../stacks/components/requirements.js';
import { checkSupported, RUN_SECTIONS } from '../../stacks/components/support.js';
import { evaluated, folderOf } from '../../stacks/components/values.js';
import { broken } from '../../stacks/faults.js';
import { findComponent, findEntry } from '../../stacks/find.js';
import { withinManifest } from '../../stacks/manifests/manifest.js';
import {
  leavesIn,
  type MapNode,
  mapAt,
  type Node,
  nodeAt,
  printedOf,
  stringIn,
  withEntries,
} from '../../stacks/node.js';
import { sectionOf } from '../../stacks/shapes.js';
import { callIn } from '../../stacks/tags.js';
import { staticOutputsOf } from '../../stacks/terraform/remote-state.js';
import { readJson } from '../../stacks/yaml/json.js';
import { applyQuery } from '../../stacks/yaml/query.js';
import { markSecret } from '../../text/redact.js';
import { PROGRAMS } from '../programs.js';
import { planVisit } from '../visit.js';
import { chooseForReading } from './identity.js';
import type { StackPlanning } from './planning.js';
import { fetchAhead } from './sources/for-runs.js';
import { inWorkFolder } from './start.js';
import { scopeOf, type Target } from './target.js';

const OUTPUT = ['output', '-json', '-no-color'];

type Read<Result> = (child: ChildOptions, confirmed: readonly string[]) => Promise<Result>;

/** What has to be signed in to first, and how it is then read. */
export interface Reading<Result = MapNode> {
  needs: Need[];
  read: Read<Result>;
}

/** For a command that evaluates no module, which needs no variable that only another component can give. */
export function withoutOutputs(component: Component): Component {
  const { values } = component;
  const isPlain = (leaf: Node): boolean => leaf.kind !== 'fault' && (callIn(leaf)?.tag ?? '!env') === '!env';
  const plainPart = (key: string): MapNode => {
    const section = sectionOf(values, key);
    return mapAt(
      section,
      [...section.entries].filter(([, node]) => leavesIn(node).every(isPlain)),
    );
  };
  return { ...component, values: withEntries(values, { vars: plainPart('vars'), providers: plainPart('providers') }) };
}

function outputsIn(text: string, component: Component): MapNode {
  const all = readJson(text, component.place);
  if (all?.kind !== 'map')
    throw new TfauthError('config', `the outputs of ${titleOf(component)} are no JSON`, { hint: 'Check its command.' });
  const secret = [...all.entries.values()].filter((output) => printedOf(nodeAt(output, 'sensitive')) === 'true');
  for (const leaf of secret.flatMap((output) => leavesIn(nodeAt(output, 'value')))) markSecret(stringIn(leaf));
  return mapAt(
    all,
    [...all.entries].map(([name, output]) => [name, nodeAt(output, 'value')]),
  );
}

async function runOutput(
  target: Target,
  values: MapNode,
  child: ChildOptions,
  confirmed: readonly string[],
): Promise<MapNode> {
  const { component, hops, session } = target;
  const printed: Buffer[] = [];
  const quiet = { ...child, stdout: 'hidden' as const, watch: (bytes: Buffer) => printed.push(bytes) };
  session.log.info(`reading the outputs of ${titleOf(component)}, as ${namesOfHops(hops)}`);
  const { status } = await inWorkFolder(target, values, async (scope) =>
    (await planVisit(scope, PROGRAMS.terraform, hops, OUTPUT)).run(quiet, confirmed),
  );
  if (status === 0) return outputsIn(Buffer.concat(printed).toString(), component);
  throw new TfauthError('config', `cannot read the outputs of ${titleOf(component)}`, {
    hint: 'See what Terraform says above.',
  });
}

/** `readers` are the components that wait for these outputs, the nearest last. */
async function planOutputs(planning: StackPlanning, whole: Component, readers: ComponentValues[]): Promise<Reading> {
  const { stacks, outputs } = planning;
  const fixed = whole.isEnabled ? staticOutputsOf(whole, stacks) : mapAt(whole.place);
  if (fixed) return { needs: [], read: async () => fixed };
  const component = withoutOutputs(whole);
  checkSupported(component, stacks.settings, { onlyReads: true });
  const unfetched = await fetchAhead(planning, component, false);
  if (!unfetched) checkHasFiles(component, folderOf(component, stacks));
  const chosen = await chooseForReading(planning, component, readers.at(-1) as ComponentValues);
  const target = { ...chosen, planning, component, readsOutputs: true };
  const inner = await planValues(planning, component, readers);
  const scope = scopeOf(target, evaluated(component, stacks));
  const need = unfetched
    ? needOf(scope, { hops: chosen.hops, action: 'terraform output', changes: false })
    : (await planVisit(scope, PROGRAMS.terraform, chosen.hops, OUTPUT)).need;

  const read: Read<MapNode> = (child, confirmed) => {
    const [known, who] = [outputs.get(labelOf(component)) ?? new Map(), namesOfHops(chosen.hops)];
    if (!known.has(who))
      known.set(
        who,
        inner.read(child, confirmed).then((values) => runOutput(target, values, child, confirmed)),
      );
    outputs.set(labelOf(component), known);
    return known.get(who);
  };
  return { needs: [...inner.needs, { ...need, terraformState: undefined }], read };
}

function producerOf({ stacks }: StackPlanning, call: OutputCall, readers: ComponentValues[]): Component {
  const wanted = { type: 'terraform', name: call.component, stack: call.stack } as const;
  const title = titleOf(wanted);
  if (!findEntry(stacks, wanted) && !call.stack.includes('/'))
    throw broken(call, `there is no component ${title} to read`, 'To see the names, run: tfauth list components');
  const producer = findComponent(stacks, wanted);
  if (producer.isAbstract)
    throw broken(call, `${title} is abstract, and so has no outputs`, 'Name one that inherits from it.');
  if (readers.slice(1).some((reader) => labelOf(reader) === labelOf(producer)))
    throw broken(call, `the outputs of ${title} are needed to read those very outputs`, 'Write the value itself here.');
  return producer;
}

function valueFor(call: OutputCall, outputs: MapNode): Node {
  const value = applyQuery(call.query, outputs);
  if (value) return value;
  const title = titleOf({ name: call.component, stack: call.stack });
  const first =
    outputs.entries.size === 0
      ? `Apply ${title} first`
      : `Its outputs are ${[...outputs.entries.keys()].join(', ')}. Name one`;
  throw broken(
    call,
    `${title} has no output ${call.expression}`,
    `${first}, or give a fallback, as in: .name // "value"`,
  );
}

/** `readers` wait for the calls' results. The last of them is the one that has the calls. */
export async function planOutputCalls(
  planning: StackPlanning,
  calls: OutputCall[],
  readers: ComponentValues[],
): Promise<Reading<(call: OutputCall) => Node>> {
  const { manifest } = readers.at(-1) as ComponentValues;
  const keyOf = (call: OutputCall): string => JSON.stringify([call.stack, call.component]);
  const producers = new Map<string, Reading>();
  for (const call of calls) {
    if (producers.has(keyOf(call))) continue;
    const producer = withinManifest(manifest, () => producerOf(planning, call, readers));
    producers.set(keyOf(call), await planOutputs(planning, producer, readers));
  }
  return {
    needs: [...producers.values()].flatMap(({ needs }) => needs),
    async read(child, confirmed) {
      const found = new Map<string, MapNode>();
      for (const [key, producer] of producers) found.set(key, await producer.read(child, confirmed));
      return (call) => valueFor(call, found.get(keyOf(call)) as MapNode);
    },
  };
}

/** The component's values, with all their functions called. */
export async function planValues(
  planning: StackPlanning,
  component: Component,
  outer: ComponentValues[] = [],
): Promise<Reading> {
  const calls = RUN_SECTIONS.flatMap((key) => outputCallsIn(nodeAt(component.values, key), component.stack));
  const { needs, read } = await planOutputCalls(planning, calls, [...outer, component]);
  return {
    needs,
    read: async (child, confirmed) => evaluated(component, planning.stacks, await read(child, confirmed)),
  };
}
