// `plan --plans`: has each visit save its plan, and notes in the index which are made.

import { chmodSync, rmSync } from 'node:fs';
import type { Part } from '../../batch/jobs/job.js';
import type { ChildOptions } from '../../run/process/child.js';
import { isFile } from '../../system/files.js';
import { isOn } from '../../terraform/cli/flags.js';
import { readPlanSummary } from '../../terraform/files/plan-file.js';
import type { LayerNode, Member } from '../../terraform/graph/nodes.js';
import type { Visit } from '../visit.js';
import { labelOfMember } from './members.js';
import {
  digestOfFiles,
  digestOfPlan,
  keyOfLayer,
  type MadePlan,
  makePrivate,
  type PlanFolder,
  type PlanIndex,
  planPath,
  readIndex,
  writeIndex,
  writingPlans,
} from './plan-folder.js';
import type { ComponentRun } from './run.js';

export interface PlanSaver {
  /** The flag that has Terraform save that node's plan. */
  flagFor(node: LayerNode): string;
  saving(node: LayerNode, visit: Visit): Part['run'];
  /** Runs the batch between two writes of the indexes. If it is killed, its plans count as not made. */
  around<Result>(members: Member[], chosen: LayerNode[], work: () => Promise<Result>): Promise<Result>;
}

/** A run of one component adds to the plans that are there, and so does one that goes on after a failure. */
function addsTo(earlier: PlanIndex, keys: Set<string>, { flags }: ComponentRun): boolean {
  const goesOn = earlier.layers.some(({ layer, plan }) => !plan && keys.has(layer));
  return !flags.all || (goesOn && (flags.from !== undefined || flags.skip !== undefined));
}

/** A plan that is left over from another run must never be applied with these. */
function beginIndex(folder: PlanFolder, run: ComponentRun, identity: string, keys: Set<string>): PlanIndex {
  const { all, from, skip, changed } = run.flags;
  const earlier = readIndex(folder, identity);
  const adds = earlier !== undefined && addsTo(earlier, keys, run);
  const isKept = ({ layer }: PlanIndex['layers'][number]): boolean => adds && !keys.has(layer);
  const index: PlanIndex = {
    version: 1,
    identity,
    isWhole: adds ? earlier.isWhole : Boolean(all) && !run.isNarrowed && (from ?? skip ?? changed) === undefined,
    layers: [...(earlier?.layers.filter(isKept) ?? []), ...[...keys].map((layer) => ({ layer }))],
  };
  makePrivate(
    folder,
    identity,
    [...keys].map((key) => planPath(folder, identity, key)),
  );
  writeIndex(folder, index);
  for (const { layer } of earlier?.layers.filter((entry) => !isKept(entry)) ?? [])
    writingPlans(folder, () => rmSync(planPath(folder, identity, layer), { force: true }));
  return index;
}

/** An encrypted plan does not show the state that it was made from, so Terraform is asked. */
async function summaryOf(
  path: string,
  { command, readState }: Visit,
  child: ChildOptions,
  confirmed: readonly string[],
): Promise<Omit<MadePlan, 'digest' | 'files'>> {
  const summary = await readPlanSummary(path);
  if (summary) return summary;
  const destroys = Boolean(command && isOn(command, 'destroy'));
  return { destroys, changesOutputs: false, state: (await readState?.(child, confirmed))?.state };
}

export function createPlanSaver(folder: PlanFolder, run: ComponentRun): PlanSaver {
  const made = new Map<string, MadePlan>();
  const pathOf = ({ member, layer }: LayerNode): string =>
    planPath(folder, labelOfMember(member as Member), keyOfLayer(folder, layer));

  function finished({ layers, ...index }: PlanIndex): PlanIndex {
    const planOf = (layer: string): MadePlan | undefined => made.get(planPath(folder, index.identity, layer));
    return { ...index, layers: layers.map(({ layer, plan = planOf(layer) }) => ({ layer, plan })) };
  }

  return {
    flagFor: (node) => `-out=${pathOf(node)}`,
    saving: (node, visit) => async (child, confirmed) => {
      const path = pathOf(node);
      const exit = await visit.run(child, confirmed);
      // Terraform also saves a plan that has failed, to be looked at. 2 is one with changes.
      if (![0, 2].includes(exit.status)) rmSync(path, { force: true });
      if (!isFile(path)) return exit;
      writingPlans(folder, () => chmodSync(path, 0o600));
      const summary = await summaryOf(path, visit, child, confirmed);
      made.set(path, {
        digest: digestOfPlan(path),
        files: digestOfFiles(node.layer),
        region: run.flags.region,
        ...summary,
      });
      return exit;
    },
    async around(members, chosen, work) {
      const indexes = members.map((member) => {
        const keys = chosen.filter((node) => node.member === member).map(({ layer }) => keyOfLayer(folder, layer));
        return beginIndex(folder, run, labelOfMember(member), new Set(keys));
      });
      try {
        return await work();
      } finally {
        for (const index of indexes) writeIndex(folder, finished(index));
      }
    },
  };
}
