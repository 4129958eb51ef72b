import * as v from 'valibot';
import { check } from '../config/check.js';
import { type EntryName, fieldOf, namesOf, pathOf } from '../config/entries.js';
import type { Config } from '../config/load.js';
import { type Problem, raise } from '../config/problems.js';
import { integrationSchema } from '../config/schema.js';
import { valueAt } from '../config/value.js';
import { createWalker, type Hop, linkOf, pluginOf, type Walker } from '../resolver/chain.js';
import { loadKinds } from '../resolver/registry.js';
import type { Session } from '../resolver/session.js';
import type { Environment } from '../system/environment.js';
import type { Integration } from './integration.js';
import { integrationKinds } from './kinds/index.js';

/** A checked integration, with the identity that it signs in as. */
export interface ConfiguredIntegration {
  name: string;
  plugin: Integration;
  settings: unknown;
  hop: Hop;
  automatic: boolean;
}

const entryOf = (name: string): EntryName => ({ section: 'integrations', name });

async function kindOf(config: Config, name: string): Promise<Integration | undefined> {
  return (await loadKinds(integrationKinds, new Set([fieldOf(config, entryOf(name), 'kind')])))[0];
}

/** Adds its faults to the walker's. Without `env`, offline. */
export async function inspectIntegration(
  config: Config,
  name: string,
  { walk, problems }: Walker,
  env: Environment | undefined,
): Promise<ConfiguredIntegration | undefined> {
  const entry = entryOf(name);
  const own = await kindOf(config, name);
  // An error lists the kinds that exist, so it needs them all.
  const plugin = pluginOf(config, entry, own ? [own] : await loadKinds(integrationKinds), env);
  if (Array.isArray(plugin)) return void problems.push(...plugin);
  const specSchema = v.object({ spec: v.optional(plugin.settings, {}) });
  const checked = check(
    valueAt(config.auth, ['integrations', name]),
    [integrationSchema, specSchema],
    pathOf(entry),
    env,
  );
  problems.push(...checked.problems);
  const link = linkOf(config, entry);
  if (link && 'severity' in link) return void problems.push(link);
  const hop = link?.section === 'identities' ? walk(link) : undefined;
  if (!hop) return undefined;
  if (hop.yields !== plugin.accepts) {
    const message = `${plugin.kind} cannot sign in as ${hop.name} (${hop.plugin.kind})`;
    const problem: Problem = {
      severity: 'error',
      path: [...pathOf(entry), 'via'],
      message,
      hint: 'Name an identity of its cloud.',
    };
    return void problems.push(problem);
  }
  const [common, { spec }] = checked.outputs as [v.InferOutput<typeof integrationSchema>, { spec: unknown }];
  return { name, plugin, settings: spec, hop, automatic: common.spec?.auto_provision ?? true };
}

/** Throws if the integration or its identity is broken. */
export async function loadIntegration({ config, plugins, log }: Session, name: string): Promise<ConfiguredIntegration> {
  const walker = createWalker(config, plugins, config.env);
  const integration = await inspectIntegration(config, name, walker, config.env);
  await raise(walker.problems, config, log);
  return integration as ConfiguredIntegration;
}

function linkedTo(config: Config, hop: Hop): string[] {
  return namesOf(config, 'integrations').filter((name) => {
    const link = linkOf(config, entryOf(name));
    return link && !('severity' in link) && link.section === hop.section && link.name === hop.name;
  });
}

/** By the settings alone, so that no kind has to be loaded. */
export const hasCluster = (config: Config, hop: Hop): boolean =>
  linkedTo(config, hop).some((name) => valueAt(config.auth, ['integrations', name, 'spec', 'cluster']));

/** The names of an identity's integrations. With `role`, only those of a kind that has it. */
export async function integrationsOf({ config }: Session, hop: Hop, role?: 'registry' | 'cluster'): Promise<string[]> {
  const names: string[] = [];
  for (const name of linkedTo(config, hop)) if (!role || (await kindOf(config, name))?.[role]) names.push(name);
  return names;
}
