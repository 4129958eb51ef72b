// The flags with which one member goes on with just the layers that it has left.

import { namingOfMatch } from '../../batch/matching.js';
import type { Resume } from '../../batch/resume.js';
import type { Scope } from '../../batch/scope.js';
import type { LayerNode } from '../../terraform/graph/nodes.js';
import { flagWith, identityWords } from '../../terraform/guard/pasted-line.js';
import { posixLine } from '../../text/quote.js';
import type { BatchMember } from './members.js';
import type { ComponentRun } from './run.js';

export interface Remainder {
  member: BatchMember;
  /** All that its command would run without `--from` and `--changed`, in order. */
  candidates: LayerNode[];
  left: LayerNode[];
  /** Whether its layers have the same order when it runs by itself. */
  keepsOrder: boolean;
}

/** Where members wait for each other, each has another order alone. */
export function keepsOrderAlone(nodes: LayerNode[], memberCount: number): boolean {
  return (
    memberCount === 1 ||
    nodes.every(({ member, waitsFor }) => [...waitsFor.keys()].every((other) => other.member === member))
  );
}

/** The layers are named, and not found again by `--changed`, since mending the failure changes files too. */
function layerWords({ candidates, left, keepsOrder }: Remainder): string[] {
  const [open, first] = [new Set(left), keepsOrder ? left[0] : undefined];
  const passed = candidates.slice(first ? candidates.indexOf(first) : 0).filter((node) => !open.has(node));
  return [
    ...(first ? flagWith('--from', first.layer.name) : []),
    ...passed.flatMap(({ layer }) => flagWith('--skip', layer.name)),
  ];
}

function keptWords({ flags }: ComponentRun): string[] {
  const { skip = [], parallel, each, plans, report } = flags;
  return [
    ...skip.flatMap((pattern) => flagWith('--skip', pattern)),
    ...(parallel && !each ? ['--parallel', String(parallel)] : []),
    ...(plans ? flagWith('--plans', plans) : []),
    ...(report ? flagWith('--report', report) : []),
  ];
}

export function resumeOf(scope: Scope, run: ComponentRun, remainder: Remainder): Resume {
  const { all, each } = run.flags;
  const { name, names } = remainder.member;
  const match = each && name ? namingOfMatch(scope, name) : undefined;
  const layers = all ? layerWords(remainder) : [];
  const changes = [match?.change, posixLine(layers)].filter(Boolean).join(' and ');
  return {
    words: [
      ...(match?.words ?? identityWords(name ? names : ['false'])),
      ...(all ? ['--all'] : []),
      ...layers,
      ...keptWords(run),
    ],
    instruction: `repeat your command${changes ? ` with ${changes}` : ''}`,
    obstacle: match?.obstacle,
  };
}
