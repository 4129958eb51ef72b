// The settings of a backend that OpenTofu computes from variables and locals.
import type { Declarations } from './declarations.js';
import { dependenciesOf, evaluate, isMap } from './expressions.js';
import type { HclMap, HclValue } from './hcl.js';
import { leavesOf, type Settings } from './module.js';

export type BackendSetting = { type: string; key: string; value: HclValue; variables: string[] };

/** The backend's settings that refer to a variable or a local. */
export function referringSettings({ terraform, locals }: Declarations): BackendSetting[] {
  const blocks = { ...(isMap(terraform.backend) ? terraform.backend : {}), cloud: terraform.cloud };
  return Object.entries(blocks).flatMap(([type, block]) =>
    (leavesOf(block) as [string, HclValue][]).flatMap(([key, value]) => {
      const needs = dependenciesOf([value], locals);
      return needs.var.length + needs.local.length > 0 ? { type, key, value, variables: needs.var } : [];
    }),
  );
}

export function evaluated(settings: BackendSetting[], values: HclMap, { locals }: Declarations): Settings {
  const results = settings.map(({ key, value }) => [key, evaluate(value, { var: values, local: locals })]);
  return Object.fromEntries(results.filter(([, result]) => typeof result === 'string'));
}
