// The settings of a backend that OpenTofu computes from variables and locals.
import { TfauthError } from '../../errors.js';
import { locates } from './backend.js';
import type { Declarations } from './declarations.js';
import { dependenciesOf, evaluateAll, evaluateMap, hasReferences, isMap } from './expressions.js';
import type { HclMap, HclValue } from './hcl.js';
import { leavesOf, type Settings } from './module.js';
import { compute } from './operators.js';

/** Each is traced through all locals. No one backend has more than five. */
const MOST_LOCATING = 50;

export interface BackendSetting {
  type: string;
  key: string;
  value: HclValue;
  /** The variables that it depends on. They are traced only for a setting that locates state. */
  variables: string[];
}

/** The backend's settings that refer to a variable or a local. */
export function referringSettings({ terraform, locals }: Declarations): BackendSetting[] {
  const blocks = { ...(isMap(terraform.backend) ? terraform.backend : {}), cloud: terraform.cloud };
  const settings = Object.entries(blocks).flatMap(([type, block]) =>
    (leavesOf(block) as [string, HclValue][]).flatMap(([key, value]) =>
      hasReferences(value) ? { type, key, value } : [],
    ),
  );
  if (settings.filter(({ type, key }) => locates(type, key)).length > MOST_LOCATING) {
    throw new TfauthError('config', `more than the limit of ${MOST_LOCATING} computed settings locate one state`, {
      hint: 'Keep one backend block in the module.',
    });
  }
  return settings.map(({ type, key, value }) => {
    const variables = locates(type, key) ? dependenciesOf([value], locals).var : [];
    return { type, key, value, variables };
  });
}

export function evaluated(settings: BackendSetting[], values: HclMap, { locals }: Declarations): Settings {
  const expressions = settings.map(({ value }) => value);
  const names = { var: values, local: locals };
  const results = evaluateAll(expressions, names);
  // Lists are among the settings that locate no state, and take operators to work out.
  const others = settings.filter(({ type, key }) => !locates(type, key)).map(({ key, value }) => [key, value]);
  const computed = evaluateMap(Object.fromEntries(others), names, compute);
  const entries = settings.map(({ key }, index) => [key, results[index] ?? computed[key]]);
  return Object.fromEntries(entries.filter(([, result]) => typeof result === 'string'));
}
