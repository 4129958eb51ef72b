import { createRequire } from 'node:module';
import { dirname } from 'node:path';
import { pathToFileURL } from 'node:url';
import { userFile } from '../config/discover.js';
import { fieldOf, namesOf } from '../config/entries.js';
import type { Config } from '../config/load.js';
import { messageOf, TfauthError } from '../errors.js';
import { isFile } from '../files.js';
import type { Log } from '../log.js';
import { resolvePath } from '../paths.js';
import type { Plugins } from '../plugin.js';
import { BUILT_IN_PLUGINS, withKinds } from '../registry.js';

function usesOtherKinds(config: Config): boolean {
  return (['providers', 'identities'] as const).some((section) => {
    const known = new Set<string | undefined>([undefined, ...BUILT_IN_PLUGINS[section].map(({ kind }) => kind)]);
    return namesOf(config, section).some((name) => !known.has(fieldOf(config, { section, name }, 'kind')));
  });
}

async function kindsIn(name: string, { env }: Config): Promise<unknown> {
  const user = userFile(env) as string;
  const path = [resolvePath(name, dirname(user), env)].find(isFile) ?? createRequire(user).resolve(name);
  const { default: exported } = await import(pathToFileURL(path).href);
  // A lone file has no node_modules to import these from.
  return typeof exported === 'function'
    ? exported({ v: createRequire(import.meta.filename)('valibot'), TfauthError })
    : exported;
}

/** A module that fails to load blocks only the entries of its kinds. */
export async function loadPlugins(config: Config, log: Log): Promise<Plugins> {
  let plugins = BUILT_IN_PLUGINS;
  for (const name of usesOtherKinds(config) ? config.plugins : []) {
    try {
      plugins = withKinds(plugins, await kindsIn(name, config));
    } catch (error) {
      log.warn(`cannot load the plugin ${name}: ${messageOf(error).split('\n')[0]}`);
    }
  }
  return plugins;
}
