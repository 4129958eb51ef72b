import * as v from 'valibot';
import { check } from '../config/check.js';
import { type EntryName, fieldOf, namesOf, pathOf } from '../config/entries.js';
import type { Config } from '../config/load.js';
import { type Problem, raise } from '../config/problems.js';
import { integrationSchema } from '../config/schema.js';
import { valueAt } from '../config/value.js';
import type { Environment } from '../paths.js';
import type { Plugins } from '../plugin.js';
import { createWalker, type Hop, linkOf, pluginOf, type Walker } from '../resolver/chain.js';
import type { Session } from '../session.js';
import type { Integration } from './integration.js';

/** A checked integration, with the identity that it signs in as. */
export interface Binding {
  name: string;
  plugin: Integration;
  settings: unknown;
  hop: Hop;
  automatic: boolean;
}

const entryOf = (name: string): EntryName => ({ section: 'integrations', name });

/** Adds its faults to the walker's. Without `env`, offline. */
export function inspectIntegration(
  config: Config,
  plugins: Plugins,
  name: string,
  { walk, problems }: Walker,
  env: Environment | undefined,
): Binding | undefined {
  const entry = entryOf(name);
  const plugin = pluginOf(config, entry, plugins.integrations, env);
  if (Array.isArray(plugin)) return void problems.push(...plugin);
  const own = v.object({ spec: v.optional(plugin.settings, {}) });
  const checked = check(valueAt(config.auth, ['integrations', name]), [integrationSchema, own], pathOf(entry), env);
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
export async function bindingOf({ config, plugins, log }: Session, name: string): Promise<Binding> {
  const walker = createWalker(config, plugins, config.env);
  const binding = inspectIntegration(config, plugins, name, walker, config.env);
  await raise(walker.problems, config, log);
  return binding as Binding;
}

/** The names of an identity's integrations. With `role`, only those of a kind that has it. */
export function integrationsOf({ config, plugins }: Session, hop: Hop, role?: 'registry' | 'cluster'): string[] {
  return namesOf(config, 'integrations').filter((name) => {
    const link = linkOf(config, entryOf(name));
    if (!link || 'severity' in link || link.section !== hop.section || link.name !== hop.name) return false;
    const plugin = plugins.integrations.find(({ kind }) => kind === fieldOf(config, entryOf(name), 'kind'));
    return role ? Boolean(plugin?.[role]) : true;
  });
}
