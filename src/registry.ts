import * as v from 'valibot';
import { identityPlugins } from '../identities/index.js';
import { providerPlugins } from '../providers/index.js';
import { TfauthError } from './errors.js';
import { integrationPlugins } from './integrations/kinds/index.js';
import type { Plugin, Plugins } from './plugin.js';

export const BUILT_IN_PLUGINS: Plugins = {
  providers: providerPlugins,
  identities: identityPlugins,
  integrations: integrationPlugins,
};

/** Adds kinds that come from outside, as `{ providers, identities }`. */
export function withKinds(plugins: Plugins, added: unknown): Plugins {
  const shape = v.looseObject({
    kind: v.string(),
    settings: v.looseObject({ kind: v.literal('schema') }),
    accepts: v.array(v.string()),
    yields: v.string(),
    authenticate: v.function(),
  });
  const list = v.optional(v.array(shape), []);
  const result = v.safeParse(v.strictObject({ providers: list, identities: list }), added);
  if (!result.success) {
    const fault = v.getDotPath(result.issues[0]) ?? 'the value itself';
    throw new TfauthError('config', `plugins must be given as { providers, identities }; ${fault} is not valid`);
  }
  const join = (section: 'providers' | 'identities'): Plugin[] => {
    const all = [...plugins[section], ...(result.output[section] as unknown as Plugin[])];
    const twice = all.find(({ kind }, index) => all.findIndex((other) => other.kind === kind) < index);
    if (twice) throw new TfauthError('config', `the kind ${twice.kind} already exists`);
    return all;
  };
  return { ...plugins, providers: join('providers'), identities: join('identities') };
}
