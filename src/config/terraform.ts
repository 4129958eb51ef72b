// An identity's `terraform` block.

import * as v from 'valibot';
import { flag, listOf, matching, pairs, text } from '../text/setting.js';
import { nearMiss } from '../text/suggest.js';
import type { Problem } from './problems.js';
import { isMap, type KeyPath, type Value } from './value.js';

const PLACEHOLDERS = ['module', 'layer', 'workspace'];
/** The backend settings in which people name a layer. */
const STATE_NAMES = ['key', 'prefix', 'path'];

const filePath = v.pipe(
  text,
  v.check((path) => path.lastIndexOf('{module}') <= 0, 'may have {module} only at its start'),
);
const optionalFile = v.object({ file: filePath, optional: v.optional(flag) });
const files = listOf(v.lazy((value) => (isMap(value) ? optionalFile : filePath)));
const backendValues = v.record(matching(/^[\w.-]+$/, "a backend's setting"), v.string());

export const provisionSchema = v.object({
  enabled: v.optional(flag),
  location: v.optional(matching(/^[A-Za-z][\w +-]*$/, 'a location such as europe-west1')),
  tags: v.optional(pairs(text)),
});
export type Provision = v.InferOutput<typeof provisionSchema>;

export const terraformSchema = v.pipe(
  v.custom(isMap, 'must be a map'),
  v.object({
    folders: v.optional(listOf(text)),
    stacks: v.optional(listOf(text)),
    workspace: v.optional(matching(/^(?:[\w.~$&+=:@-]|\{\w+\}){1,4096}$/, 'a workspace name')),
    allowed_workspaces: v.optional(v.pipe(listOf(text), v.minLength(1, 'must name at least one workspace'))),
    var_files: v.optional(files),
    provision: v.optional(v.object({ backend: v.optional(provisionSchema) })),
    backend_config: v.optional(v.lazy((value) => (isMap(value) ? backendValues : files))),
  }),
);

function placeholderProblem(written: string, path: KeyPath, allowed: string[]): Problem[] {
  const word = [...written.matchAll(/\{\s*([A-Za-z_][\w-]*)\s*\}/g)].find(
    ([whole]) => !allowed.some((name) => whole === `{${name}}`),
  )?.[1];
  if (word === undefined) return [];
  const guess = allowed.includes('workspace') && /env|stage|stack|^ws$/i.test(word) ? 'workspace' : 'layer';
  const meant = nearMiss(word, allowed) ?? guess;
  const advice =
    allowed.length === 0
      ? 'Write a pattern, such as envs/prod/**.'
      : `Write {${meant}}, which is ${meant === 'workspace' ? "the call's workspace" : "Terraform's folder"}.`;
  const moved = STATE_NAMES.includes(String(path.at(-1)))
    ? ` If Terraform has run with this setting, its state lies at "${written}", braces included: move it with terraform init -migrate-state.`
    : '';
  return [{ severity: 'error', path, message: `{${word}} is not a placeholder here`, hint: advice + moved }];
}

/** Reads the block as it is written, since braces in the value of a variable, a password say, are only text. */
export function placeholderProblems(block: Value | undefined, path: KeyPath): Problem[] {
  function within(value: Value | undefined, at: KeyPath, allowed: string[]): Problem[] {
    if (typeof value === 'string') return placeholderProblem(value, at, allowed);
    if (Array.isArray(value)) return value.flatMap((item, index) => within(item, [...at, index], allowed));
    return isMap(value) ? Object.entries(value).flatMap(([key, item]) => within(item, [...at, key], allowed)) : [];
  }
  if (!isMap(block)) return [];
  const backend = block.backend_config;
  return [
    ...within(block.folders, [...path, 'folders'], []),
    ...['workspace', 'allowed_workspaces'].flatMap((key) => within(block[key], [...path, key], ['layer'])),
    ...within(block.var_files, [...path, 'var_files'], PLACEHOLDERS),
    ...within(backend, [...path, 'backend_config'], isMap(backend) ? ['layer', 'workspace'] : PLACEHOLDERS),
  ];
}
