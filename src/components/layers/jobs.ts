// Turns each member's nodes into a job, and checks every visit on the way.

import { failingPart, type Job, type Part } from '../../batch/jobs/job.js';
import type { Scope } from '../../batch/scope.js';
import type { LayerNode } from '../../terraform/graph/nodes.js';
import type { Visit } from '../visit.js';
import type { Course } from './course.js';
import type { Layout } from './layout.js';
import { type BatchMember, labelOfMember, type Members } from './members.js';
import { freshnessCheck } from './plan-checks.js';
import { resumeOf } from './resume.js';
import type { ComponentRun } from './run.js';
import type { PlanSaver } from './saving-plans.js';

export interface Planning {
  run: ComponentRun;
  course: Course;
  layout: Layout;
  saver: PlanSaver | undefined;
}

export interface PlannedJobs {
  jobs: Job[];
  /** A member that could not be planned has one part for all its nodes. */
  partOf: Map<LayerNode, Part>;
  visits: Map<LayerNode, Visit>;
  /** What has to succeed before any part starts. */
  checks: Map<Part, Part['run'][]>;
}

function argumentsFor(node: LayerNode, { run: { args, flags }, course, saver }: Planning): string[] {
  const kept = flags.plans === undefined ? undefined : course.plans?.get(node)?.path;
  return [...args, ...(saver ? [saver.flagFor(node)] : []), ...(kept ? [kept] : [])];
}

function addVisit(planned: PlannedJobs, node: LayerNode, visit: Visit, { course, saver }: Planning): Part {
  const { need, learnState, findCluster } = visit;
  const part = { label: node.layer.name, identity: visit.identity, need, run: saver?.saving(node, visit) ?? visit.run };
  const plan = course.plans?.get(node);
  // With nothing before it, Terraform's own refusal comes early enough.
  const isFresh = plan && course.chosen.length > 1 ? freshnessCheck(node, plan, visit, need.session.log) : undefined;
  planned.visits.set(node, visit);
  planned.partOf.set(node, part);
  planned.checks.set(
    part,
    [learnState, findCluster, isFresh].filter((check) => check !== undefined),
  );
  return part;
}

async function planParts(
  scope: Scope,
  member: BatchMember,
  nodes: LayerNode[],
  planning: Planning,
  planned: PlannedJobs,
): Promise<Part[]> {
  const visits: [LayerNode, Visit][] = [];
  for (const node of nodes) {
    const visit = await planning.layout.visit(scope, planning.run, member, node.layer, argumentsFor(node, planning));
    if ('fault' in visit) {
      const part = failingPart(visit.fault);
      for (const each of nodes) planned.partOf.set(each, part);
      return [part];
    }
    visits.push([node, visit]);
  }
  return visits.map(([node, visit]) => addVisit(planned, node, visit, planning));
}

export async function planJobs({ scope, members, unlisted }: Members, planning: Planning): Promise<PlannedJobs> {
  const { run, course } = planning;
  const planned: PlannedJobs = { jobs: [], partOf: new Map(), visits: new Map(), checks: new Map() };
  for (const member of members) {
    const ownOf = (nodes: LayerNode[]): LayerNode[] => nodes.filter((node) => node.member === member);
    function resume(parts: Part[]): ReturnType<Job['resume']> {
      const open = new Set<Part | undefined>(parts);
      const left = ownOf(course.chosen).filter((node) => open.has(planned.partOf.get(node)));
      return run.resume(
        resumeOf(scope, run, { member, candidates: ownOf(course.candidates), left, keepsOrder: course.keepsOrder }),
      );
    }
    const parts = await planParts(scope, member, ownOf(course.chosen), planning, planned);
    planned.jobs.push({ identity: labelOfMember(member), parts, resume });
  }
  planned.jobs.push(...unlisted);
  return planned;
}

/** A part that stands for a fault waits for nothing. */
export function waitsOfParts({ waitsFor }: Course, { partOf, visits }: PlannedJobs): Map<Part, Part[]> {
  const partsOf = (nodes: LayerNode[]): Part[] => nodes.flatMap((node) => partOf.get(node) ?? []);
  return new Map([...visits.keys()].map((node) => [partOf.get(node) as Part, partsOf(waitsFor.get(node) ?? [])]));
}
