import { homedir } from 'node:os';
import { dirname, isAbsolute, join, relative, resolve, sep } from 'node:path';
import type { Environment } from './environment.js';

/** `TFAUTH_<name>`, else Atmos's spelling of it. */
export function ownVariable(env: Environment, name: string): string | undefined {
  return env[`TFAUTH_${name}`] || env[`ATMOS_${name}`] || undefined;
}

export function homeFolder(env: Environment): string {
  return (process.platform === 'win32' ? env.USERPROFILE : env.HOME) || homedir();
}

function xdgFolder(env: Environment, variable: string, fallback: string, onWindows: string | undefined): string {
  // The XDG specification has relative paths ignored; here they would put the store inside a project.
  const chosen = [ownVariable(env, variable), env[variable], process.platform === 'win32' ? onWindows : undefined];
  return join(chosen.find((path) => path && isAbsolute(path)) ?? join(homeFolder(env), fallback), 'tfauth');
}

export function configFolder(env: Environment): string {
  return xdgFolder(env, 'XDG_CONFIG_HOME', '.config', env.APPDATA);
}

export function dataFolder(env: Environment): string {
  return xdgFolder(env, 'XDG_DATA_HOME', '.local/share', env.LOCALAPPDATA);
}

export function cacheFolder(env: Environment): string {
  return xdgFolder(env, 'XDG_CACHE_HOME', '.cache', env.LOCALAPPDATA);
}

/** Resolves a path from a configuration file, where `~` stands for the home folder. */
export function resolvePath(path: string, folder: string, env: Environment): string {
  return /^~(?:[/\\]|$)/.test(path) ? join(homeFolder(env), path.slice(1)) : resolve(folder, path);
}

/** The shorter of the absolute path and the one from `cwd`. */
export function displayPath(path: string, cwd: string): string {
  const short = relative(cwd, path) || '.';
  return short.length < path.length ? short : path;
}

/** A folder lies within itself too. */
export const isWithin = (folder: string, root: string): boolean => `${folder}${sep}`.startsWith(`${root}${sep}`);

export const withSlashes = (path: string): string => (sep === '/' ? path : path.replaceAll(sep, '/'));

/** The folder itself, then each one above it. */
export function ancestorsOf(start: string): string[] {
  const ancestors = [start];
  for (let folder = start; dirname(folder) !== folder; folder = dirname(folder)) ancestors.push(dirname(folder));
  return ancestors;
}
