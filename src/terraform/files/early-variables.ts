// Early variables are those that are evaluated before any plan: in a module's source, and under OpenTofu, in the backend
// and in the settings for encryption.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import type { Environment } from '../../system/environment.js';
import { isFolder } from '../../system/files.js';
import {
  type Declarations,
  declarationsOf,
  localSourceOf,
  readHclText,
  readVariableFile,
  valuesOfFiles,
} from './declarations.js';
import { dependenciesOf, keyOf } from './expressions.js';
import type { HclMap, HclValue } from './hcl.js';
import { readSettingsBlock, under } from './module.js';

export const variablesMarked = ({ variable }: Declarations, mark: 'const' | 'ephemeral'): string[] =>
  Object.keys(variable).filter((name) => keyOf(variable[name], mark) === 'true');

/** The variables that decide where a local module's own calls come from. Undefined while they are being traced. */
type Traced = Map<string, string[] | undefined>;

/** What decides where modules come from. A local module's own calls may depend on the arguments that it is given. */
function sourceValues(module: string, { module: calls }: Declarations, traced: Traced): (HclValue | undefined)[] {
  return Object.values(calls).flatMap((call) => {
    const folder = localSourceOf(module, call);
    if (folder && !traced.has(folder)) {
      traced.set(folder, undefined);
      const child = declarationsOf(folder, true);
      traced.set(folder, dependenciesOf(sourceValues(folder, child, traced), child.locals).var);
    }
    const wanted = (folder ? traced.get(folder) : undefined) ?? ['source', 'version'];
    return wanted.map((name) => keyOf(call, name));
  });
}

/** The variables and locals on which the outcome of `init` depends. */
export function dependenciesOfInit(
  module: string,
  declarations: Declarations,
  tofu: boolean,
): ReturnType<typeof dependenciesOf> {
  const { terraform, locals } = declarations;
  const found = dependenciesOf(
    [terraform.backend, terraform.cloud, ...sourceValues(module, declarations, new Map())],
    locals,
  );
  return tofu ? found : { ...found, var: variablesMarked(declarations, 'const') };
}

function encryptionIn(env: Environment): HclMap {
  try {
    return readHclText(env.TF_ENCRYPTION ?? '');
  } catch {
    // It may be JSON. Otherwise OpenTofu will say what is wrong with it.
    return {};
  }
}

export const variablesOfEncryption = ({ terraform, locals }: Declarations, env: Environment): string[] =>
  dependenciesOf([terraform.encryption, encryptionIn(env)], locals).var;

/** The values that variables have unless a flag gives them others. */
export function standingValues(module: string, { variable }: Declarations, env: Environment): HclMap {
  const given = Object.keys(variable).map((name) => [name, env[`TF_VAR_${name}`] ?? keyOf(variable[name], 'default')]);
  const automatic = isFolder(module)
    ? readdirSync(module).filter((name) => /\.auto\.tfvars(?:\.json)?$/.test(name))
    : [];
  const files = ['terraform.tfvars', 'terraform.tfvars.json', ...automatic.sort()];
  return Object.assign(Object.fromEntries(given), ...files.map((name) => readVariableFile(join(module, name))));
}

/** Whether `files` and those of `-var-file` can all be read. One that cannot, such as a pipe, may set any variable. */
export function areReadable(module: string, files: string[], flags: [flag: string, text: string][]): boolean {
  const typed = flags.filter(([flag]) => flag === 'var-file').map(([, path]) => under(module, path));
  return [...files, ...typed].every(readSettingsBlock);
}

/** The values that `-var` and `-var-file` give, of which the last counts. */
export function valuesOfFlags(module: string, flags: [flag: string, text: string][]): HclMap {
  const layers = flags.map(([flag, text]) => {
    const [name = '', value] = text.split(/=(.*)/s);
    if (flag === 'var') return { [name]: value };
    return flag === 'var-file' ? readVariableFile(under(module, text)) : {};
  });
  return Object.fromEntries(layers.flatMap(Object.entries));
}

/** The values that variables have with these files and flags. Undefined unless all of those can be read. */
export function valuesWith(
  module: string,
  declarations: Declarations,
  env: Environment,
  files: string[],
  flags: [flag: string, text: string][],
): HclMap | undefined {
  if (!areReadable(module, files, flags)) return undefined;
  return { ...standingValues(module, declarations, env), ...valuesOfFiles(files), ...valuesOfFlags(module, flags) };
}
