// Where the layers of a batch come from. They are the folders below this one, unless the project has stacks.

import type { Need } from '../../batch/needs.js';
import type { Scope } from '../../batch/scope.js';
import type { TfauthError } from '../../errors.js';
import type { Hop } from '../../resolver/chain.js';
import type { Session } from '../../resolver/session.js';
import type { Graph } from '../../terraform/graph/graph.js';
import type { LayerNode } from '../../terraform/graph/nodes.js';
import type { Layer } from '../../terraform/states/layers.js';
import type { Visit } from '../visit.js';
import type { BatchMember, Members } from './members.js';
import type { ComponentRun } from './run.js';

export interface Layout {
  members(scope: Scope, run: ComponentRun, hops: Hop[]): Promise<Members>;
  graph(who: Members, run: ComponentRun): Promise<Graph>;
  /** The names of the layers that `--skip` leaves out. */
  skipped(scope: Scope, run: ComponentRun, graph: Graph): Promise<Set<string>>;
  /** Undefined without `--changed`. */
  changed(scope: Scope, run: ComponentRun, graph: Graph): Promise<Set<LayerNode> | undefined>;
  visit(
    scope: Scope,
    run: ComponentRun,
    member: BatchMember,
    layer: Layer,
    args: string[],
  ): Promise<Visit | { fault: TfauthError }>;
  /** Adds to each need its conflicts with the layers that the batch does not visit. */
  withOthers(needs: Need[], session: Session): Promise<Need[]>;
}
