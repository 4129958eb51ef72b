// Turns bindings into claims: what each identity owns in the place of one call, with links followed and files read.
import { existsSync } from 'node:fs';
import { basename, dirname, join, normalize, resolve } from 'node:path';
import type { Environment } from '../../system/environment.js';
import { linkTarget, realPath } from '../../system/files.js';
import { withSlashes } from '../../system/paths.js';
import { escapeRegExp, wildcardSource } from '../../text/pattern.js';
import { type Backend, locatingSettings, ownSignIn } from '../files/backend.js';
import { type BackendBlock, readSettingsFile, type Settings, under } from '../files/module.js';
import { type Binding, type DeclaredText, declaredTextsOf, hasBackend } from './bindings.js';
import { expand, expandPath, isOpen, type Place, sourceOfAll } from './placeholders.js';

/** Where an identity's variable files lead a backend that OpenTofu computes from variables. */
export interface VariableClaim {
  /** Its values of the variables that locate the state. */
  variables: Settings;
  /** The settings that follow from them, as far as they can be evaluated. */
  backend: Settings;
}

/** Patterns match real paths, written with forward slashes. */
export interface Claim {
  name: string;
  folders: RegExp[];
  workspaces: string[];
  workspacesAnywhere?: string[];
  varFiles: RegExp[];
  backendFiles: RegExp[];
  /** The settings that locate its state in this place. */
  backend: Settings;
  /** The same for any layer, and any workspace of its own. */
  backendAnywhere: Record<string, RegExp>;
  /** Whether any of its settings has `{layer}`. */
  usesLayer?: boolean;
  /** Whether it has a workspace or a backend of its own, without which its state would not be found. */
  placesState?: boolean;
  byVariables?: VariableClaim;
}

const MOST_LINKS = 40;

/** Follows links as far as they lead, which may be to a state that has yet to be written. */
function realStart(path: string, links = 0): string {
  if (existsSync(path) || dirname(path) === path) return realPath(path);
  const parent = realStart(dirname(path), links);
  const own = join(parent, basename(path));
  const target = links < MOST_LINKS && linkTarget(own);
  return target ? realStart(under(parent, target), links + 1) : realPath(own);
}

export const comparablePath = (path: string): string => withSlashes(realStart(path));

/** Real and in the system's own spelling, also for a path that has been deleted or is yet to be made. */
export const realPathOf = (path: string): string => resolve(comparablePath(path));

/** The local backend's paths are relative to the module, and may be spelled in many ways. */
export function locationOf(type: string, settings: Settings, module: string): Settings {
  const location = locatingSettings(settings);
  for (const key of type === 'local' ? ['path', 'workspace_dir'] : []) {
    if (location[key]) location[key] = comparablePath(under(module, location[key]));
  }
  return location;
}

export function located(block: BackendBlock | undefined, module: string): Backend | undefined {
  return (
    block && { type: block.type, location: locationOf(block.type, block.settings, module), signsInBy: ownSignIn(block) }
  );
}

/** Allowing every workspace claims none. */
const workspaceSource = ({ workspaces, workspacesAnywhere }: Binding): string =>
  [...new Set([...workspaces, ...workspacesAnywhere])]
    .filter((pattern) => pattern !== '*')
    .map((pattern) => wildcardSource(pattern, '[^/]'))
    .join('|') || '(?!)';

function filePatterns(declared: DeclaredText, binding: Binding, place: Place, env: Environment): RegExp[] {
  const workspaces = workspaceSource(binding);
  const pathIn = (where: Place): string => comparablePath(expandPath(declared, where, env));
  const named = [place.workspace, ...binding.workspaces.filter((pattern) => !/[*?]/.test(pattern))];
  const sources = [
    ...named.map((workspace) => `^${escapeRegExp(pathIn({ ...place, workspace }))}`),
    `^${sourceOfAll(pathIn({ module: place.module }), workspaces)}`,
  ];
  // The same file of another module.
  const inModule = /^\{module\}(\/.*)/.exec(declared.text)?.[1];
  if (inModule && !inModule.includes('..')) sources.push(sourceOfAll(withSlashes(normalize(inModule)), workspaces));
  return [...new Set(sources)].map((source) => new RegExp(`${source}$`));
}

/** All the settings that an identity gives `init`, secrets included. */
export function backendSettingsOf(binding: Binding, place: Place, env: Environment): Settings {
  const fromFiles = binding.backendFiles.map((declared) => readSettingsFile(expandPath(declared, place, env)));
  const written = Object.entries(binding.backendSettings).map(([key, declared]) => [key, expand(declared, place)]);
  return Object.assign({}, ...fromFiles, Object.fromEntries(written));
}

export function claimOf(binding: Binding, place: Place, backendType: string, env: Environment): Claim {
  const locationIn = (where: Place): Settings =>
    locationOf(backendType, backendSettingsOf(binding, where, env), place.module);
  const patterns = (declaredTexts: DeclaredText[]): RegExp[] =>
    declaredTexts.flatMap((each) => filePatterns(each, binding, place, env));
  const backend = locationIn(place);
  const varies = Object.values(binding.backendSettings).some(({ text }) => isOpen(text));
  const anywhere = Object.entries(varies ? locationIn({ module: place.module }) : backend).map(([key, text]) => [
    key,
    new RegExp(`^${sourceOfAll(text, workspaceSource(binding))}$`),
  ]);
  return {
    name: binding.name,
    folders: binding.folders,
    workspaces: binding.workspaces,
    workspacesAnywhere: binding.workspacesAnywhere,
    varFiles: patterns(binding.varFiles),
    backendFiles: patterns(binding.backendFiles),
    backend,
    backendAnywhere: Object.fromEntries(anywhere),
    usesLayer: declaredTextsOf(binding).some(({ text }) => text.includes('{layer}')),
    placesState: Boolean(binding.workspace) || hasBackend(binding),
  };
}
