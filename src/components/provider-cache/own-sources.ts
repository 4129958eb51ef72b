// Whether the user has told Terraform where providers come from, in any of the places where it looks.

import { readdirSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import type { Environment } from '../../system/environment.js';
import { isFile, isFolder, readUserText } from '../../system/files.js';
import { homeFolder } from '../../system/paths.js';
import type { TerraformCommand } from '../../terraform/cli/command-line.js';
import { valuesOf } from '../../terraform/cli/flags.js';
import { under } from '../../terraform/files/module.js';

const WINDOWS = process.platform === 'win32';

const configHome = (env: Environment): string => env.XDG_CONFIG_HOME || join(homeFolder(env), '.config');

/** The folders of Terraform's and OpenTofu's own files. */
function ownFolders(env: Environment): string[] {
  const usual = WINDOWS ? join(env.APPDATA ?? '', 'terraform.d') : join(homeFolder(env), '.terraform.d');
  return [usual, join(configHome(env), 'opentofu')];
}

function configurationFiles(module: string, env: Environment): string[] {
  const named = env.TF_CLI_CONFIG_FILE || env.TERRAFORM_CONFIG;
  if (named) return [under(module, named)];
  const main = ['terraform', 'tofu'].map((name) =>
    WINDOWS ? join(env.APPDATA ?? '', `${name}.rc`) : join(homeFolder(env), `.${name}rc`),
  );
  const more = ownFolders(env)
    .filter(isFolder)
    .flatMap((folder) => readdirSync(folder).map((name) => join(folder, name)))
    .filter((path) => /(?:\.tfrc(?:\.json)?|tofurc)$/.test(path) && !path.endsWith('credentials.tfrc.json'));
  return [...main, ...more];
}

/** Without a `provider_installation` block, each of these that exists is a mirror. */
function impliedMirrors(module: string, env: Environment): string[] {
  const home = homeFolder(env);
  const data = [
    env.XDG_DATA_HOME || join(home, '.local/share'),
    ...(env.XDG_DATA_DIRS || '/usr/local/share:/usr/share').split(delimiter),
  ];
  const ofSystem = [join(home, 'Library/Application Support'), '/Library/Application Support'];
  return [
    ...[join(module, 'terraform.d'), ...ownFolders(env)],
    ...data.flatMap((folder) => [join(folder, 'terraform'), join(folder, 'opentofu')]),
    ...ofSystem.map((folder) => join(folder, 'io.terraform')),
    ...(env.APPDATA ? [join(env.APPDATA, 'HashiCorp/Terraform')] : []),
  ].map((folder) => join(folder, 'plugins'));
}

/** These files may be in an older HCL, or in JSON. A word outside a comment is enough to leave things as they are. */
function settingsIn(path: string): string {
  const text = isFile(path) ? readUserText(path) : '';
  return text.replace(/("(?:\\.|[^"\\\n])*")|(?:#|\/\/).*|\/\*[\s\S]*?\*\//g, '$1');
}

export function ownSourceOf(
  module: string,
  command: TerraformCommand,
  env: Environment,
): 'cache' | 'mirror' | undefined {
  const settings = configurationFiles(module, env).map(settingsIn).join('\n');
  if (env.TF_PLUGIN_CACHE_DIR || /\bplugin_cache_dir\b/.test(settings)) return 'cache';
  if (valuesOf(command.flags, 'plugin-dir').length > 0 || /\b(?:filesystem|network|oci)_mirror\b/.test(settings))
    return 'mirror';
  const holdsAny = (folder: string): boolean => isFolder(folder) && readdirSync(folder).length > 0;
  return !/\bprovider_installation\b/.test(settings) && impliedMirrors(module, env).some(holdsAny)
    ? 'mirror'
    : undefined;
}
