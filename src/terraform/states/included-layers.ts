// The layers that the configuration does not exclude, each with the configuration that holds there.

import type { Config } from '../../config/load.js';
import { isTfauthError, type TfauthError } from '../../errors.js';
import { type LayerProgram, type LayerSettings, readLayerSettings, withoutExcluded } from './layer-settings.js';
import type { Layer } from './layers.js';
import { createConfigReader } from './project.js';

export interface ConfiguredLayer extends Layer {
  /** Layers under the same files share it, so its `cwd` says nothing. */
  config: Config;
  /** Why the layer's own files cannot be read. It then has the configuration from above. */
  fault?: TfauthError;
}

export interface IncludedLayers {
  layers: ConfiguredLayer[];
  settings: LayerSettings;
}

export async function includedAmong(found: Layer[], top: Config, program: LayerProgram): Promise<IncludedLayers> {
  const configIn = createConfigReader(top);
  const layers: ConfiguredLayer[] = [];
  for (const layer of withoutExcluded(found, await readLayerSettings([top], program))) {
    try {
      layers.push({ ...layer, config: await configIn(layer.path) });
    } catch (error) {
      if (!isTfauthError(error, 'config', 'usage')) throw error;
      layers.push({ ...layer, config: top, fault: error });
    }
  }
  const settings = await readLayerSettings([...new Set([top, ...layers.map(({ config }) => config)])], program);
  const included = new Set(withoutExcluded(found, settings).map(({ path }) => path));
  return { layers: layers.filter(({ path }) => included.has(path)), settings };
}
