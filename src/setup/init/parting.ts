// Asks what keeps a project's states apart, until the configuration that `init` is about to write has no conflict.
import * as v from 'valibot';
import { splitNames } from '../../config/load.js';
import { TfauthError } from '../../errors.js';
import type { Session } from '../../resolver/session.js';
import { isFile, isFolder } from '../../system/files.js';
import { resolvePath } from '../../system/paths.js';
import { type Choice, pick } from '../../terminal/prompts.js';
import { type Binding, bindingsOf } from '../../terraform/ownership/bindings.js';
import { isKnown } from '../../terraform/states/address.js';
import { describeConflict, hasWorkspaces, nameOfFolder } from '../../terraform/states/conflict-messages.js';
import { type Conflict, conflictsAmong } from '../../terraform/states/conflicts.js';
import type { Layer } from '../../terraform/states/layers.js';
import { usesInLayer } from '../../terraform/states/map.js';
import type { StateUse } from '../../terraform/states/uses.js';
import { askSetting } from './answers.js';
import { asRead } from './entries.js';
import type { FoundBinding } from './environments.js';

type Bindings = Record<string, FoundBinding>;

export interface Project {
  session: Session;
  /** That of the file which will be written. */
  folder: string;
  roots: Layer[];
  /** Those of the identities that the file has already. They are not changed. */
  settled: Binding[];
}

/** Gives what changes for one environment. */
type Remedy = (name: string, binding: FoundBinding) => FoundBinding | Promise<FoundBinding>;

/** The bindings are read as the file will be, so that the check is that of every later command. */
function usesOf({ session: { config }, folder, roots, settled }: Project, bindings: Bindings): StateUse[] {
  const identities = Object.entries(bindings).map(([name, terraform]) => [name, { terraform }]);
  const auth = asRead({ identities: Object.fromEntries(identities) });
  const bound = [...settled, ...bindingsOf({ ...config, auth, cwd: folder, sources: [] })];
  return roots.flatMap((root) => usesInLayer(root, bound, config.env, { trustsInit: true }));
}

async function askForBackendFile(name: string, { session, folder }: Project, layer: string): Promise<FoundBinding> {
  const exists = (path: string): boolean =>
    isFile(
      resolvePath(
        path.replace(/^\{module\}/, () => layer),
        folder,
        session.env,
      ),
    );
  const schema = v.pipe(
    v.string(),
    v.check((path) => !path || exists(path), 'must be a file that exists'),
  );
  const file = await askSetting(`Backend file of ${name}, where {module}/ is each layer (Enter for none)`, schema);
  return file ? { backend_config: [file] } : {};
}

async function askForFolders(name: string, known: string[], { session, folder }: Project): Promise<FoundBinding> {
  const exist = (list: string): boolean =>
    splitNames(list).every((path) => isFolder(resolvePath(path, folder, session.env)));
  const schema = v.pipe(v.string(), v.check(exist, 'must be folders that exist, with commas between them'));
  const answer = await askSetting(
    `${known.length > 0 ? 'More folders' : 'Folders'} of ${name} (Enter for none)`,
    schema,
  );
  const patterns = splitNames(answer).map((path) => `${path.replace(/(?<![/\\])[/\\]+$/, '')}/**`);
  return patterns.length > 0 ? { folders: [...known, ...patterns] } : {};
}

function remediesFor({ use, other }: Conflict, project: Project, bindings: Bindings): Choice<Remedy>[] {
  const description = 'State that is now in the workspace default stays there, and is not seen from the new one.';
  const sides = [use, other].map(({ identity }) => bindings[identity]?.workspace ?? '');
  const isOfLayers = use.identity === other.identity;
  const wouldHelp = sides.some((workspace) =>
    isOfLayers ? !workspace.includes('{layer}') : ['', '{layer}'].includes(workspace),
  );
  const byLayer: Remedy = (_, { workspace = '' }) => ({
    workspace: workspace.includes('{layer}') ? workspace : ['{layer}', workspace].filter(Boolean).join('-'),
  });
  const byName: Remedy = (name, { workspace = name }) => ({
    workspace: workspace === '{layer}' ? `{layer}-${name}` : workspace,
  });
  const byFile: Remedy = (name) => askForBackendFile(name, project, use.folder);
  const byFolder: Remedy = (name, { folders = [] }) => askForFolders(name, folders, project);
  const workspaces = isOfLayers
    ? { name: 'A workspace for each layer', value: byLayer, description }
    : { name: 'A workspace for each, named after it', value: byName, description };
  return [
    ...(hasWorkspaces(use.type) && wouldHelp ? [workspaces] : []),
    ...(use.type ? [{ name: 'A backend file for each', value: byFile }] : []),
    ...(isOfLayers ? [] : [{ name: 'A folder for each', value: byFolder }]),
  ];
}

async function askForRemedy(conflict: Conflict, project: Project, bindings: Bindings): Promise<Remedy> {
  const { message, hint } = describeConflict(conflict, project.folder);
  project.session.log.warn(message);
  const remedy = await pick<Remedy | undefined>('What keeps their states apart?', [
    ...remediesFor(conflict, project, bindings),
    { name: 'Nothing yet: stop, and write no file', value: undefined },
  ]);
  if (remedy) return remedy;
  throw new TfauthError('config', `nothing was written, as ${message}`, { hint });
}

function warnOfUnbound(uses: StateUse[], { session, folder }: Project): void {
  for (const { address, identity, folder: layer } of uses) {
    if (isKnown(address) || !address.isLeftToInit) continue;
    session.log.warn(
      `the backend of ${nameOfFolder(layer, folder)} stays unbound for ${identity}: ${address.unknown}\n` +
        '  Add terraform.backend_config. Until then, it works on whichever state the folder was last initialised for.',
    );
  }
}

/**
 * An environment that is not `taken` is nobody's for now, but its state must still be left alone. It is not written
 * down, so the others must also do without its claim to its folders.
 */
export async function partStates(project: Project, found: Bindings, taken: string[]): Promise<Bindings> {
  const bindings = { ...found };
  for (;;) {
    const written = usesOf(project, Object.fromEntries(taken.map((name) => [name, bindings[name] ?? {}])));
    const conflicts = [usesOf(project, bindings), written]
      .flatMap((uses) => [...conflictsAmong(uses).values()])
      .filter(({ isCertain }) => isCertain);
    const first = conflicts.find(({ use }) => taken.includes(use.identity));
    if (!first) {
      warnOfUnbound(
        written.filter(({ identity }) => taken.includes(identity)),
        project,
      );
      return bindings;
    }
    const remedy = await askForRemedy(first, project, bindings);
    for (const name of new Set(conflicts.map(({ use }) => use.identity).filter((name) => Object.hasOwn(found, name))))
      bindings[name] = { ...bindings[name], ...(await remedy(name, bindings[name] ?? {})) };
  }
}
