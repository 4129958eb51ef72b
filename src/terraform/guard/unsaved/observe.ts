// Looks for a state that Terraform could not save: before a call, and after it.

import { basename } from 'node:path';
import type { Config } from '../../../config/load.js';
import { EXIT_CODES } from '../../../errors.js';
import { digest } from '../../../system/digest.js';
import type { Environment } from '../../../system/environment.js';
import { realPath } from '../../../system/files.js';
import { isWithin } from '../../../system/paths.js';
import { findProgram } from '../../../system/programs.js';
import { changesSomething } from '../../cli/subcommands.js';
import { under } from '../../files/module.js';
import { hasBackend } from '../../ownership/bindings.js';
import type { StackComponent } from '../../ownership/component.js';
import { ownDataFolder, parentOfOwn } from '../../ownership/data-folders.js';
import { hasUnsaved, rememberWriter, type Writer } from '../../ownership/unsaved-records.js';
import { isKnown } from '../../states/address.js';
import type { Call } from '../call.js';
import type { Observed } from '../observe.js';
import { observeState } from '../observe-state.js';
import { flagWith, identityWords } from '../pasted-line.js';
import type { Site } from '../site.js';
import { findUnsaved, noteLeftIn, type UnsavedFacts } from './advice.js';
import { mayLeaveUnsaved } from './check.js';

/** These say where a backend is, or how its state is encrypted. */
const BACKEND_VARIABLE = /^(?:AWS_ENDPOINT_URL|AWS_S3_ENDPOINT|TF_HTTP_|TF_CLOUD_|TF_ENCRYPTION|PG_|CONSUL_)/;

/** What a call's run was started with. */
export interface Origin {
  config: Config;
  runEnv: Environment;
  /** The executable. */
  path: string;
  region: string | undefined;
}

function addressOfCall(call: Observed, site: Site, env: Environment): Writer['address'] {
  const { address } = (call.state ?? observeState(call, site, env)).use;
  return isKnown(address) ? { text: address.text, place: digest(address.place) } : undefined;
}

export function observeUnsaved(call: Observed, site: Site, { config, runEnv }: Origin): UnsavedFacts | undefined {
  const { program, command } = call;
  const unsaved = program !== 'terragrunt' && changesSomething(command) && findUnsaved(site.module, runEnv);
  if (!unsaved) return undefined;
  const theirs = unsaved.writer?.address;
  const own = theirs && addressOfCall(call, site, config.env);
  return {
    ...unsaved,
    isOfOtherState: Boolean(own && own.place !== theirs.place),
    isNamed: command.operands.some((operand) => realPath(under(site.module, operand)) === realPath(unsaved.path)),
  };
}

/** An identity with a backend makes its own data folder from the TF_DATA_DIR of its run, so any other is set `inside` the run. */
function dataFolderSettings({ dataFolder }: Call, { rules: { own } }: Site): { outside?: string; inside?: string } {
  if (!dataFolder || !hasBackend(own)) return { outside: dataFolder };
  if (dataFolder === ownDataFolder(own.name, undefined)) return {};
  const parent = parentOfOwn(dataFolder);
  return dataFolder === ownDataFolder(own.name, parent) ? { outside: parent } : { inside: dataFolder };
}

/** `tfauth` with the options that find the same configuration. */
function tfauthWords(config: Config, from: string): string[] {
  return [
    ['tfauth', '--chdir', from],
    config.file ? ['--config', config.file] : [],
    config.profiles.length > 0 ? ['--profile', config.profiles.join(',')] : [],
  ].flat();
}

function startOfComponent({ name, stack }: StackComponent, { acting }: Site, { config }: Origin): Writer['start'] {
  const { TFAUTH_STACKS_ENGINE, TF_DATA_DIR } = config.env;
  const choice = [...flagWith('--stack', stack, '-s'), ...identityWords(acting.hops.map((hop) => hop.name))];
  return {
    variables: { ...(TFAUTH_STACKS_ENGINE && { TFAUTH_STACKS_ENGINE }), ...(TF_DATA_DIR && { TF_DATA_DIR }) },
    words: [...tfauthWords(config, config.folder), 'terraform', ...choice],
    component: name,
  };
}

/** Terraform is started in the very folder, also in Terragrunt's cache, since that is the one which is initialised. */
function startOf(call: Call, site: Site, { config, path, region }: Origin): Writer['start'] {
  const { workspace, workspaceFrom } = call;
  const { module, rules, acting } = site;
  const { outside, inside } = dataFolderSettings(call, site);
  // Another workspace may have been selected by the time that the line is run.
  const isFixed = workspaceFrom === 'block' || (workspaceFrom === 'identity' && rules.own.workspaces.length <= 1);
  const isOnPath = realPath(findProgram(basename(path), config.env) ?? '') === realPath(path);
  // A step may work in a folder from which its configuration would not be found.
  const from = config.file || isWithin(config.cwd, config.folder) ? config.cwd : config.folder;
  const words = [
    tfauthWords(config, from),
    'exec',
    identityWords(acting.hops.map(({ name }) => name)),
    region ? ['--region', region] : [],
    '--',
    inside ? ['env', `TF_DATA_DIR=${inside}`] : [],
    isOnPath ? basename(path) : path,
    realPath(from) === module ? [] : `-chdir=${module}`,
  ].flat();
  return {
    variables: { ...(outside && { TF_DATA_DIR: outside }), ...(!isFixed && { TF_WORKSPACE: workspace }) },
    words,
  };
}

export async function noteUnsaved(call: Call, site: Site, status: number, origin: Origin): Promise<void> {
  const { program, command, workspace, env, earlyVariables } = call;
  const hasFailed = program !== 'terragrunt' && ![0, EXIT_CODES.denied].includes(status);
  if (!hasFailed || !mayLeaveUnsaved(command) || !hasUnsaved(site.module)) return;
  noteLeftIn(site.module, origin.runEnv);
  const writer = {
    identity: site.acting.lead.name,
    workspace,
    address: addressOfCall(call, site, origin.config.env),
    start: call.component ? startOfComponent(call.component, site, origin) : startOf(call, site, origin),
    needsVariables: Boolean(earlyVariables?.exist) || Object.keys(env).some((name) => BACKEND_VARIABLE.test(name)),
  };
  await rememberWriter(site.module, writer, origin.runEnv);
}
