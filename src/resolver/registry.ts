import * as v from 'valibot';
import { identityKinds } from '../../identities/index.js';
import { providerKinds } from '../../providers/index.js';
import { entriesOf, entriesWith } from '../config/entries.js';
import type { Config } from '../config/load.js';
import type { ValueMap } from '../config/value.js';
import { TfauthError } from '../errors.js';
import type { Kinds, Plugin } from '../plugin.js';

export interface Plugins {
  providers: readonly Plugin[];
  identities: readonly Plugin[];
  /** Kinds that the configuration does not name were left out. */
  partial?: boolean;
}

const KINDS = { providers: providerKinds, identities: identityKinds };

/** Undefined if a kind is not built in, or more may be discovered. */
function builtInKindsOf(config: Config): Set<unknown> | undefined {
  const used = new Set<unknown>();
  for (const section of ['providers', 'identities'] as const) {
    for (const entry of Object.values(entriesOf(config, section))) {
      const kind = entry && (entry as ValueMap).kind;
      if (entry && !(typeof kind === 'string' && Object.hasOwn(KINDS[section], kind))) return undefined;
      used.add(kind);
    }
  }
  return entriesWith(config, 'providers', 'auto_provision_identities').length === 0 ? used : undefined;
}

/** All of them, or only the `wanted` ones. */
export function loadKinds<Kind>(kinds: Kinds<Kind>, wanted?: Set<unknown>): Promise<Kind[]> {
  return Promise.all(Object.entries(kinds).flatMap(([kind, load]) => (!wanted || wanted.has(kind) ? [load()] : [])));
}

/** With `config`, only those that it needs. */
export async function builtInPlugins(config?: Config): Promise<Plugins> {
  const wanted = config && builtInKindsOf(config);
  return {
    providers: await loadKinds(providerKinds, wanted),
    identities: await loadKinds(identityKinds, wanted),
    partial: wanted !== undefined,
  };
}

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
