import { createRequire } from 'node:module';
import { dirname } from 'node:path';
import { pathToFileURL } from 'node:url';
import { userFile } from '../config/find-files.js';
import type { Config } from '../config/load.js';
import { messageOf, TfauthError } from '../errors.js';
import type { Plugins } from '../resolver/registry.js';
import { withKinds } from '../resolver/registry.js';
import { isFile } from '../system/files.js';
import { resolvePath } from '../system/paths.js';
import { runtime } from '../system/runtime/index.js';
import type { Log } from '../terminal/log.js';

async function kindsIn(name: string, { env }: Config): Promise<unknown> {
  const user = userFile(env) as string;
  const path = [resolvePath(name, dirname(user), env)].find(isFile) ?? createRequire(user).resolve(name);
  const { default: exported } = await import(pathToFileURL(path).href);
  // A lone file has no node_modules to import these from.
  return typeof exported === 'function' ? exported({ v: await runtime.loadWholeValibot(), TfauthError }) : exported;
}

/** A module that fails to load blocks only the entries of its kinds. */
export async function withOutsidePlugins(builtIn: Plugins, config: Config, log: Log): Promise<Plugins> {
  let plugins = builtIn;
  for (const name of config.plugins) {
    try {
      plugins = withKinds(plugins, await kindsIn(name, config));
    } catch (error) {
      log.warn(`cannot load the plugin ${name}: ${messageOf(error).split('\n')[0]}`);
    }
  }
  return plugins;
}
