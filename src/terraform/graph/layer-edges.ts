// Which layers wait for which, whoever runs them: by `depends_on`, and by the numbers of their folders.

import type { Config } from '../../config/load.js';
import { type Problem, raise } from '../../config/problems.js';
import { suggestName } from '../../text/suggest.js';
import { createLayerMatcher } from '../states/layer-patterns.js';
import type { LayerSettings, WrittenPattern } from '../states/layer-settings.js';
import { LAYER_HINT, type Layer } from '../states/layers.js';

/** By their paths. */
export type Edge = [waiting: string, awaited: string];

function unknownName({ source, path, text }: WrittenPattern, known: Layer[]): Problem {
  const hint = suggestName(text, [...new Set(known.map(({ name }) => name))]) ?? LAYER_HINT;
  return { severity: 'error', source, path, message: `there is no layer "${text}"`, hint };
}

/** The names are looked for in the whole project, though the batch may be for only a part of it. */
export async function declaredEdges(
  { dependencies }: LayerSettings,
  config: Config,
  layersIn: (folder: string) => Layer[],
): Promise<Edge[]> {
  const patterns = dependencies.flatMap(({ waiting, awaited }) => [waiting, ...awaited]);
  const starts = [...new Set(patterns.flatMap(({ bases }) => bases))];
  const known = [...new Map(starts.flatMap(layersIn).map((layer) => [layer.path, layer])).values()];
  const match = createLayerMatcher(known);
  const unknown = patterns.filter((pattern) => match(pattern).length === 0);
  await raise(
    unknown.slice(0, 10).map((pattern) => unknownName(pattern, known)),
    config,
  );
  return dependencies.flatMap(({ waiting, awaited }) =>
    awaited.flatMap((pattern) => {
      const [waiters, others] = [match(waiting), match(pattern)];
      // With "*": [vpc], nobody means vpc to wait for itself.
      const isPair = waiters.length === 1 && others.length === 1 && !/[*?]/.test(waiting.text + pattern.text);
      return waiters.flatMap((waiter) =>
        others.filter((other) => isPair || other !== waiter).map((other): Edge => [waiter.path, other.path]),
      );
    }),
  );
}

/** For each folder, the layers in or below those of its subfolders that start with each number. */
function numberedGroups(layers: Layer[]): Map<bigint, Layer[]>[] {
  const byParent = new Map<string, Map<bigint, Layer[]>>();
  for (const layer of layers) {
    const steps = layer.name.split('/');
    for (const [depth, step] of steps.entries()) {
      const [digits] = /^\d+/.exec(step) ?? [];
      if (digits === undefined) continue;
      const parent = steps.slice(0, depth).join('/');
      const groups = byParent.get(parent) ?? new Map<bigint, Layer[]>();
      const group = groups.get(BigInt(digits)) ?? [];
      group.push(layer);
      byParent.set(parent, groups.set(BigInt(digits), group));
    }
  }
  return [...byParent.values()];
}

/** Only to the next lower number, which in turn waits for those before it. */
export function numberedEdges(layers: Layer[]): Edge[] {
  return numberedGroups(layers).flatMap((groups) => {
    const ascending = [...groups].sort(([left], [right]) => (left < right ? -1 : 1)).map(([, group]) => group);
    return ascending.flatMap((group, at) =>
      group.flatMap((waiter) => (ascending[at - 1] ?? []).map((other): Edge => [waiter.path, other.path])),
    );
  });
}
