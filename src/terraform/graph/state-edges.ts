// Which nodes wait for which because they read their states.

import { someOf } from '../../text/plural.js';
import { declarationsOf } from '../files/declarations.js';
import { type Address, isKnown, isSameAddress } from '../states/address.js';
import { groupByPlace } from '../states/conflicts.js';
import { type ReadDeclarations, type RemoteState, remoteStatesOf } from '../states/remote-states.js';
import type { StateUse } from '../states/uses.js';
import type { LayerNode } from './nodes.js';
import { createSiteReader } from './sites.js';

const MOST_NAMED = 3;

interface Owned {
  node: LayerNode;
  state: StateUse;
}

function createDeclarationsReader(): ReadDeclarations {
  const known = new Map<string, ReturnType<ReadDeclarations>>();
  return (folder) => {
    const found = known.get(folder) ?? declarationsOf(folder, true);
    known.set(folder, found);
    return found;
  };
}

/** Where the reader's own identity has that state too, another identity's turn there is of no concern. */
function ownersOf(address: Address, { layer, member }: LayerNode, byPlace: Map<string, Owned[]>): LayerNode[] {
  const owners = (byPlace.get(address.place) ?? [])
    .filter(({ state }) => isKnown(state.address) && isSameAddress(state.address, address) !== false)
    .map(({ node }) => node);
  const own = owners.filter((node) => node.member === member);
  return (own.length > 0 ? own : owners).filter((node) => node.layer !== layer || node.member !== member);
}

function doubtAbout({ type }: RemoteState, reader: LayerNode, unknown: Owned[]): string | undefined {
  const alike = unknown.filter(({ node, state }) => state.type === type && node.layer !== reader.layer);
  const names = [...new Set(alike.map(({ node }) => node.layer.name))];
  if (names.length === 0) return undefined;
  return `the state of ${someOf(names, MOST_NAMED)} has no known address`;
}

/** Adds the edges to the nodes. Returns a warning for each source of which it cannot be told whose state it reads. */
export function addStateEdges(nodes: LayerNode[], args: string[]): string[] {
  const siteOf = createSiteReader(args);
  const sites = nodes.map((node) => ({ node, ...siteOf(node) }));
  const owned = sites.flatMap(({ node, states }) => states.map((state): Owned => ({ node, state })));
  const byPlace = groupByPlace(owned, ({ state }) => state);
  const unknown = owned.filter(({ state }) => !isKnown(state.address));
  const read = createDeclarationsReader();
  const warnings = new Set<string>();
  for (const { node, module, visitor } of sites) {
    for (const source of visitor ? remoteStatesOf(module, visitor, read) : []) {
      const { address, label } = source;
      const owners = isKnown(address) ? ownersOf(address, node, byPlace) : [];
      for (const owner of owners) node.waitsFor.set(owner, 'remote_state');
      const reason = isKnown(address) ? owners.length === 0 && doubtAbout(source, node, unknown) : address.unknown;
      if (reason) warnings.add(`cannot tell which layer ${node.layer.name} reads with ${label}: ${reason}`);
    }
  }
  return [...warnings];
}
