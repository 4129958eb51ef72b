import * as v from 'valibot';
import { parseJson } from './json.js';
import { readIfSound, under } from './module.js';

const manifestSchema = v.object({ Modules: v.array(v.object({ Key: v.string(), Dir: v.string() })) });

/** The folder of each module that `init` has listed, by the names of the calls that lead to it, with dots between. */
export function installedModules(dataFolder: string): Map<string, string> {
  const manifest = v.safeParse(manifestSchema, readIfSound(under(dataFolder, 'modules/modules.json'), parseJson));
  return new Map(manifest.success ? manifest.output.Modules.map(({ Key, Dir }) => [Key, Dir]) : []);
}
