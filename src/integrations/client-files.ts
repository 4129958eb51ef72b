// The files, in Docker's format, that other registry clients read before Docker's own.
import { join, resolve } from 'node:path';
import type { Environment } from '../system/environment.js';
import { isFolder } from '../system/files.js';
import { homeFolder } from '../system/paths.js';
import { findProgram } from '../system/programs.js';

export interface ClientFile {
  /** Who reads it, for a message. */
  client: string;
  path: string;
  /** The next login would be written here, so the helper belongs in it even before there is one. */
  takesLogins: boolean;
  /** The store that the client asks for as long as the file holds no login, helper or store. */
  defaultStore?: string;
}

const xdgConfigHome = (env: Environment): string => env.XDG_CONFIG_HOME || join(homeFolder(env), '.config');

function helmHome(env: Environment): string {
  if (env.HELM_CONFIG_HOME) return env.HELM_CONFIG_HOME;
  if (env.XDG_CONFIG_HOME) return join(env.XDG_CONFIG_HOME, 'helm');
  if (process.platform === 'darwin') return join(homeFolder(env), 'Library', 'Preferences', 'helm');
  if (process.platform === 'win32') return join(env.APPDATA ?? join(homeFolder(env), 'AppData', 'Roaming'), 'helm');
  return join(xdgConfigHome(env), 'helm');
}

function platformStore(env: Environment): string {
  if (process.platform === 'darwin') return 'osxkeychain';
  if (process.platform === 'win32') return 'wincred';
  return findProgram('pass', env) ? 'pass' : 'secretservice';
}

function helmFiles(env: Environment): ClientFile[] {
  const store = platformStore(env);
  const defaultStore = findProgram(`docker-credential-${store}`, env) && store;
  const takesLogins = Boolean(findProgram('helm', env)) || isFolder(helmHome(env));
  // Terraform's helm provider reads the usual file, whatever HELM_REGISTRY_CONFIG says.
  const paths = [env.HELM_REGISTRY_CONFIG, join(helmHome(env), 'registry', 'config.json')];
  return paths.flatMap((path) => (path ? { client: 'helm', path: resolve(path), takesLogins, defaultStore } : []));
}

/** Those of the containers/image library, which skopeo, podman and buildah share. */
function containersFiles(env: Environment): ClientFile[] {
  const installed = ['skopeo', 'podman', 'buildah'].some((name) => findProgram(name, env));
  const file = (takesLogins: boolean, ...path: string[]): ClientFile => ({
    client: 'skopeo and podman',
    path: resolve(...path),
    takesLogins: takesLogins && installed,
  });
  if (env.REGISTRY_AUTH_FILE) return [file(true, env.REGISTRY_AUTH_FILE)];
  const second = file(false, xdgConfigHome(env), 'containers', 'auth.json');
  if (process.platform !== 'linux') return [file(true, homeFolder(env), '.config', 'containers', 'auth.json'), second];
  const runtime = env.XDG_RUNTIME_DIR;
  if (runtime) return [file(isFolder(runtime), runtime, 'containers', 'auth.json'), second];
  // Only root can make this folder.
  return [file(false, `/run/containers/${process.getuid?.()}/auth.json`), second];
}

export const clientFiles = (env: Environment): ClientFile[] => [...helmFiles(env), ...containersFiles(env)];
