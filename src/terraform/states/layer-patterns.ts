// Which layers a name or a pattern stands for.

import { dirname, resolve } from 'node:path';
import { realPath } from '../../system/files.js';
import { ancestorsOf, withSlashes } from '../../system/paths.js';
import { checkPatternLength, escapeRegExp, globSource } from '../../text/pattern.js';
import type { Layer } from './layers.js';

export interface LayerPattern {
  text: string;
  /** The folders that it may start from. The first in which it matches anything counts. */
  bases: string[];
}

export type MatchLayers = (pattern: LayerPattern) => Layer[];

/** A layer's folder stands for that layer, and any other folder for all the layers below it. */
function layersByFolder(layers: Layer[]): Map<string, Layer[]> {
  const own = new Map(layers.map((layer) => [layer.path, [layer]]));
  const above = new Map<string, Layer[]>();
  for (const layer of layers) {
    for (const folder of ancestorsOf(dirname(layer.path))) {
      if (!above.has(folder)) above.set(folder, []);
      above.get(folder)?.push(layer);
    }
  }
  const real = layers.map((layer): [string, Layer[]] => [realPath(layer.path), [layer]]);
  return new Map([...above, ...real, ...own]);
}

function expressionOf(text: string, base: string): RegExp {
  const steps = withSlashes(text).split('/').filter(Boolean);
  const plain = steps.findIndex((step) => /[*?]/.test(step));
  const start = withSlashes(resolve(base, ...steps.slice(0, plain))).replace(/\/$/, '');
  return new RegExp(`^${escapeRegExp(start)}${globSource(steps.slice(plain))}$`);
}

export function createLayerMatcher(layers: Layer[]): MatchLayers {
  const byFolder = layersByFolder(layers);
  const known = new Map<string, Layer[]>();

  function search(text: string, base: string): Layer[] {
    // A folder's own name is never read as a pattern.
    const named = byFolder.get(resolve(base, text)) ?? byFolder.get(realPath(resolve(base, text)));
    if (named || !/[*?]/.test(text)) return named ?? [];
    const expression = expressionOf(text, base);
    return [
      ...new Set([...byFolder].flatMap(([folder, found]) => (expression.test(withSlashes(folder)) ? found : []))),
    ];
  }

  return ({ text, bases }) => {
    checkPatternLength(text);
    const key = JSON.stringify([text, bases]);
    const found = known.get(key) ?? bases.map((base) => search(text, base)).find(({ length }) => length > 0) ?? [];
    known.set(key, found);
    return found;
  };
}
