// The folder that `--plans` names. Each identity has a folder in it, with its plans and an index of them.

import { chmodSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import * as v from 'valibot';
import type { Scope } from '../../batch/scope.js';
import { messageOf, TfauthError } from '../../errors.js';
import { jsonOf } from '../../network/reply.js';
import { digest } from '../../system/digest.js';
import { isFile, isFolder } from '../../system/files.js';
import { withSlashes } from '../../system/paths.js';
import { replaceFile } from '../../system/replace-file.js';
import { moduleFiles, readIfSound } from '../../terraform/files/module.js';
import { GENERATED_FILES } from '../../terraform/ownership/component.js';
import { folderNameOf } from '../../terraform/ownership/data-folders.js';
import type { Layer } from '../../terraform/states/layers.js';
import { projectRoot } from '../../terraform/states/project.js';
import type { ComponentRun } from './run.js';

const INDEX = 'plans.json';

const madeSchema = v.object({
  /** Of the plan, and of the layer's own Terraform files. */
  digest: v.string(),
  files: v.string(),
  /** Its `--region`. A provider reads its region anew when the plan is applied. */
  region: v.optional(v.string()),
  destroys: v.boolean(),
  changesOutputs: v.boolean(),
  state: v.optional(v.object({ lineage: v.string(), serial: v.number() })),
});

const indexSchema = v.object({
  version: v.literal(1),
  identity: v.string(),
  /** Whether it is meant to have every layer. */
  isWhole: v.boolean(),
  /** A layer whose plan has failed, or was not started, has no `plan`. */
  layers: v.array(v.object({ layer: v.string(), plan: v.optional(madeSchema) })),
});

export type MadePlan = v.InferOutput<typeof madeSchema>;
export type PlanIndex = v.InferOutput<typeof indexSchema>;

export interface PlanFolder {
  path: string;
  /** The project's folder. Layers are named from there, so that it does not matter where a command is given. */
  root: string;
}

export function planFolderOf({ session: { written } }: Scope, { flags, from }: ComponentRun): PlanFolder {
  return { path: resolve(from, flags.plans ?? '.'), root: projectRoot(written) ?? from };
}

export const keyOfLayer = ({ root }: PlanFolder, { path, key }: Layer): string =>
  key ?? (withSlashes(relative(root, path)) || '.');

const folderOf = ({ path }: PlanFolder, identity: string): string => join(path, folderNameOf(identity));

/** No name can lead out of the identity's folder, or hide the file from a tool that passes over hidden ones. */
export function planPath(folder: PlanFolder, identity: string, key: string): string {
  const steps = key.split('/').map((step) => step.replace(/[%\\]/g, encodeURIComponent).replace(/^\./, '%2E'));
  return `${join(folderOf(folder, identity), ...steps)}.tfplan`;
}

export const digestOfPlan = (path: string): string => digest(readFileSync(path));

/** Another stack's run may have its generated files in a component's folder just now. */
export function digestOfFiles({ path, key, source }: Layer): string {
  if (source) return source;
  const names = moduleFiles(path, true).filter((name) => !key || !GENERATED_FILES.includes(name));
  return digest(names.map((name) => [name, readIfSound(join(path, name), String)]));
}

function indexAt(path: string): PlanIndex | undefined {
  if (!isFile(path)) return undefined;
  const index = v.safeParse(indexSchema, readIfSound(path, jsonOf));
  if (index.success) return index.output;
  throw new TfauthError('config', `${path} is damaged, or is of a later tfauth`, {
    hint: 'Delete it, and make the plans again.',
  });
}

export const readIndex = (folder: PlanFolder, identity: string): PlanIndex | undefined =>
  indexAt(join(folderOf(folder, identity), INDEX));

/** Those of all identities that have plans there. */
export function readIndexes({ path }: PlanFolder): PlanIndex[] {
  return isFolder(path)
    ? readdirSync(path)
        .sort()
        .flatMap((name) => indexAt(join(path, name, INDEX)) ?? [])
    : [];
}

export function writingPlans<Result>({ path }: PlanFolder, step: () => Result): Result {
  try {
    return step();
  } catch (cause) {
    throw new TfauthError('store', `cannot write the plans to ${path}: ${messageOf(cause)}`, {
      hint: 'Name a folder that you can write to.',
      cause,
    });
  }
}

export function writeIndex(folder: PlanFolder, index: PlanIndex): void {
  const path = join(folderOf(folder, index.identity), INDEX);
  writingPlans(folder, () => replaceFile(path, `${JSON.stringify(index, null, 2)}\n`, 0o600));
}

/** A plan holds secrets in clear. A folder that has other things in it too is left as it is, and only ours are closed. */
export function makePrivate(folder: PlanFolder, identity: string, plans: string[]): void {
  const own = folderOf(folder, identity);
  const isNew = !isFile(join(own, INDEX));
  if (isNew && isFolder(own) && readdirSync(own).some((name) => name !== '.gitignore'))
    throw new TfauthError('usage', `${own} is in the way of the plans of ${identity}`, {
      hint: 'Give --plans a folder of its own.',
    });
  writingPlans(folder, () => {
    for (const path of [own, ...plans.map(dirname)]) mkdirSync(path, { recursive: true, mode: 0o700 });
    chmodSync(own, 0o700);
    writeFileSync(join(own, '.gitignore'), '*\n');
    const isOurs = (name: string): boolean => name === folderNameOf(identity) || isFile(join(folder.path, name, INDEX));
    if (readdirSync(folder.path).every(isOurs)) closeIfOwned(folder.path);
  });
}

/** A folder that is mounted into a container may be another user's. */
function closeIfOwned(path: string): void {
  if (statSync(path).uid === process.getuid?.()) chmodSync(path, 0o700);
}
