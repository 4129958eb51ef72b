// The nodes of the graph: each layer once for each identity that works there.

import { keepsOutOfWorkingFolder } from '../../config/folders.js';
import type { Environment } from '../../system/environment.js';
import type { ConfiguredLayer } from '../states/included-layers.js';

/** An identity, or several that run together, or none. */
export interface Member {
  /** Undefined for no identity. */
  name: string | undefined;
  /** The identity whose `terraform` settings apply. */
  lead: string | undefined;
  env: Environment;
}

/** Why one layer waits for another. */
export type Reason = 'depends_on' | 'remote_state' | 'number';

export interface LayerNode {
  layer: ConfiguredLayer;
  /** Undefined where the layer belongs only to others. It is not run, but what waits for it waits for those before it. */
  member: Member | undefined;
  waitsFor: Map<LayerNode, Reason>;
}

/** In the order of the layers, and within one, of the members. */
export function nodesOf(layers: ConfiguredLayer[], members: Member[]): LayerNode[] {
  return layers.flatMap((layer) => {
    const keepsOut = keepsOutOfWorkingFolder({ ...layer.config, cwd: layer.path });
    const admitted = members.filter(({ name }) => name === undefined || !keepsOut(name));
    return (admitted.length > 0 ? admitted : [undefined]).map((member) => ({ layer, member, waitsFor: new Map() }));
  });
}
