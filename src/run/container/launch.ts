// Writes the files that a container gets, and adds them, the variables and the network to its line.

import { chmodSync, mkdirSync, readdirSync } from 'node:fs';
import { basename, isAbsolute, join, resolve } from 'node:path';
import type { Variables } from '../../system/environment.js';
import { isFile, realPath } from '../../system/files.js';
import { type RunFolder, writingFiles } from '../../system/run-folder.js';
import { rawWords, splitWords } from '../../terraform/cli/command-line.js';
import { actingAsRun } from '../../terraform/ownership/lead.js';
import { posixWord } from '../../text/quote.js';
import { createActingVariables } from '../environment/acting.js';
import type { Delivery } from '../environment/delivery.js';
import type { SignedInIdentity } from '../identities.js';
import type { PlannedRun } from '../plan.js';
import type { CommandLine } from '../process/child.js';
import { type ContainerLine, hasHostNetwork } from './line.js';
import { bindFlag } from './mounts.js';
import type { Container } from './plan.js';
import { checkNoOverride, takenIn, valuesByName } from './typed-variables.js';

/** These describe this machine, even where an identity's `env` sets them. */
const OF_HOST =
  /^(?:PATH|HOME|PWD|SHELL|USER|TMPDIR|AZURE_EXTENSION_DIR|TFAUTH_(?:RUN|CONFIG|PROFILE|SUPPLIED)|(?:XDG|DOCKER|CONTAINERS?)_\w+)$/;
const NAMES_TOKEN_FILE = /^(?:ARM_OIDC_TOKEN_FILE_PATH|AZURE_FEDERATED_TOKEN_FILE)$/;
const FILE_ARGUMENT = /^(--?(?:var-file|backend-config)=)(.*)$/s;

export interface Launch {
  line: CommandLine;
  /** The client has both, in this order. The line names the variables, and the client reads their values. */
  variables: { ofRun: Variables; forContainer: Variables };
}

/** The part of the run's folder that is mounted. The server's own file stays outside it. */
function sharedPartOf(folder: RunFolder): RunFolder {
  const path = join(folder.path, 'container');
  writingFiles(() => mkdirSync(path));
  return {
    ...folder,
    path,
    writeFile: (name, content) => folder.writeFile(`container/${name}`, content),
    writeFolder: (name, files) => folder.writeFolder(`container/${name}`, files),
  };
}

/** A container may run as any user. On this machine, the private folder around these still keeps others out. */
function openToAnyUser(path: string): void {
  chmodSync(path, 0o777);
  for (const entry of readdirSync(path, { withFileTypes: true })) {
    if (entry.isDirectory()) openToAnyUser(join(path, entry.name));
    else if (entry.isFile()) chmodSync(join(path, entry.name), 0o666);
  }
}

/** `pathInside` gives the path by which the container reaches one of the user's files. */
function withFilesInside(name: string, value: string, typed: string, pathInside: (path: string) => string): string {
  if (NAMES_TOKEN_FILE.test(name)) return pathInside(resolve(value));
  if (!name.startsWith('TF_CLI_ARGS')) return value;
  const words = rawWords(value).map((word) => {
    const [, flag, path = ''] = FILE_ARGUMENT.exec(splitWords(word)[0] ?? '') ?? [];
    // A path that was typed for the container is one of its own.
    const isOfHost = isAbsolute(path) && isFile(path) && !rawWords(typed).includes(word);
    return isOfHost ? posixWord(`${flag}${pathInside(path)}`) : word;
  });
  return words.join(' ');
}

/** At its own path, a file could lie inside one of the user's mounts, where the engine would leave an empty copy. */
function mountFiles(given: Variables, typed: Variables, parent: string): { variables: Variables; flags: string[] } {
  const targets = new Map<string, string>();
  function pathInside(path: string): string {
    const target = targets.get(path) ?? join(parent, String(targets.size + 1), basename(path));
    targets.set(path, target);
    return target;
  }
  const entries = Object.entries(given).map(([name, value]) => [
    name,
    value && withFilesInside(name, value, typed[name] ?? '', pathInside),
  ]);
  return {
    variables: Object.fromEntries(entries),
    flags: [...targets].flatMap(([path, target]) => bindFlag(realPath(path), target, 'readonly')),
  };
}

/** Docker takes a name that has no value to mean that the image's own variable is to go. */
const variableFlags = ({ client }: ContainerLine, variables: Variables): string[] =>
  Object.entries(variables).flatMap(([name, value]) =>
    value === undefined && client === 'podman' ? [`--unsetenv=${name}`] : ['--env', name],
  );

export async function prepareLaunch(
  run: PlannedRun & { identities: SignedInIdentity[] },
  { line, typed }: Container,
  folder: RunFolder,
  deliver: Delivery,
): Promise<Launch> {
  const { session, hops, identities, defaults, options } = run;
  const shared = sharedPartOf(folder);
  const deliverInside: Delivery = (ordered, files) => deliver(ordered, { ...files, inContainer: true });
  const acting = createActingVariables(session, identities, shared, deliverInside);
  const ofRun = await acting.variablesAs(actingAsRun(hops));
  writingFiles(() => openToAnyUser(shared.path));

  const all = { ATMOS_IDENTITY: 'false', ...takenIn(session.env), ...ofRun, ...defaults.variables };
  const given = Object.fromEntries(Object.entries(all).filter(([name]) => !OF_HOST.test(name)));
  const who = hops.map(({ name }) => name).join(', ');
  checkNoOverride(typed, given, who);
  const files = mountFiles(given, valuesByName(typed), join(folder.path, 'files'));
  const added = [
    ...(options.static || hasHostNetwork(line) ? [] : ['--network', 'host']),
    // Under SELinux, a container reads only what is labelled for it.
    ...bindFlag(shared.path, shared.path, ...(line.client === 'podman' ? ['relabel=shared'] : [])),
    ...files.flags,
    ...variableFlags(line, given),
  ];
  // Any other name is one at which Terraform is meant to stop.
  const workspace = /^[\w.-]+$/.test(given.TF_WORKSPACE ?? '') ? `, in the workspace ${given.TF_WORKSPACE}` : '';
  session.log.info(
    `the container runs as ${who}${workspace}; the guard does not go along, so nothing in there is checked`,
  );
  return {
    line: line.words.toSpliced(line.flagsEnd, 0, ...added) as CommandLine,
    variables: { ofRun, forContainer: files.variables },
  };
}
