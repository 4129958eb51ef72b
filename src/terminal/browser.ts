import { mkdirSync } from 'node:fs';
import { basename, delimiter } from 'node:path';
import { chromiumFlags, findChromium } from '../system/chromium.js';
import type { Environment } from '../system/environment.js';
import { findProgram } from '../system/programs.js';

export function hasLocalBrowser(env: Environment): boolean {
  if (env.BROWSER) return true;
  if (process.platform === 'darwin' || process.platform === 'win32') return !env.SSH_CONNECTION;
  return Boolean(env.DISPLAY || env.WAYLAND_DISPLAY || (env.WSL_DISTRO_NAME && !env.SSH_CONNECTION));
}

/** `BROWSER` is a program, or by convention a list of command lines in which `%s` stands for the URL. */
function chosenBrowser(env: Environment): { name: string; arguments: string[] } | undefined {
  if (!env.BROWSER) return undefined;
  const commands = [[env.BROWSER], ...env.BROWSER.split(delimiter).map((line) => line.trim().split(/\s+/))];
  const [name, ...words] = commands.find(([program]) => program && findProgram(program, env)) ?? [env.BROWSER];
  return { name: name as string, arguments: words.filter((word) => word !== '%s') };
}

/** Starts the browser and does not wait for it. Rejects when it cannot be started. */
export async function openInBrowser(url: string, env: Environment): Promise<void> {
  const app = chosenBrowser(env);
  if (app && process.platform === 'darwin' && findProgram(app.name, env)) {
    // There `open` takes only application bundles.
    return startDetached(app.name, [...app.arguments, url]);
  }
  // The library would pass our caller's descriptors on, and here the program that it starts may become the browser.
  if (process.platform === 'linux' && !env.WSL_DISTRO_NAME && (app || findProgram('xdg-open', env)))
    return startDetached(app?.name ?? 'xdg-open', [...(app?.arguments ?? []), url]);
  const { default: open } = await import('open');
  await open(url, app ? { app } : {});
}

/** Opens the URL in a browser profile of its own, with its own cookies. */
export async function openInProfile(url: string, folder: string, env: Environment): Promise<void> {
  const chosen = chosenBrowser(env);
  const program = chosen?.name ?? findChromium(env) ?? findProgram('firefox', env);
  if (!program) throw new Error('found no Chrome, Edge, Chromium or Firefox for --isolated');
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  const flags = /firefox|librewolf/i.test(basename(program))
    ? ['--profile', folder]
    : [`--user-data-dir=${folder}`, ...chromiumFlags()];
  await startDetached(program, [...(chosen?.arguments ?? []), ...flags, url]);
}

async function startDetached(program: string, args: string[]): Promise<void> {
  const { spawnDetached } = await import('../system/detached.js');
  const child = spawnDetached(program, args, ['ignore', 'ignore', 'ignore']);
  child.unref();
  await new Promise((resolve, reject) => child.once('spawn', resolve).once('error', reject));
}
