import { mkdirSync } from 'node:fs';
import { basename, delimiter } from 'node:path';
import { chromiumFlags, findChromium } from '../system/chromium.js';
import type { Environment } from '../system/environment.js';
import { findProgram } from '../system/programs.js';

/** A browser that ends badly after this long has crashed, and has not failed to start. */
const STARTING_MS = 1500;
const URL_WORD = /^(?:-[\w-]+=)?%s$/;
/** Firefox takes the word after one of these for the address. */
const TAKES_URL = /^--?(?:new-window|new-tab|private-window|url)$/;

export interface BrowserCommand {
  program: string;
  /** `%s` stands for the URL, which otherwise comes last. */
  args: string[];
  env?: Environment;
}

export interface StartedBrowser {
  /** Waits until it has had the time to start, and rejects if it has failed. */
  started(): Promise<void>;
  /** The same, for a caller that does not wait. */
  onFailure(report: (error: Error) => void): void;
}

export function hasLocalBrowser(env: Environment): boolean {
  if (env.BROWSER) return true;
  if (process.platform === 'darwin' || process.platform === 'win32') return !env.SSH_CONNECTION;
  return Boolean(env.DISPLAY || env.WAYLAND_DISPLAY || (env.WSL_DISTRO_NAME && !env.SSH_CONNECTION));
}

/** `BROWSER` is a program, or by convention a list of command lines in which `%s` stands for the URL. */
function browserOfVariable(env: Environment): BrowserCommand | undefined {
  if (!env.BROWSER) return undefined;
  const commands = [[env.BROWSER], ...env.BROWSER.split(delimiter).map((line) => line.trim().split(/\s+/))];
  const [name, ...words] = commands.find(([program]) => program && findProgram(program, env)) ?? [env.BROWSER];
  return { program: name as string, args: words.filter((word) => word !== '%s') };
}

/** Within a longer word the URL is percent-encoded, as another URL's query needs it. No shell finds syntax in that. */
function withUrl(word: string, url: string): string {
  if (URL_WORD.test(word)) return word.replace('%s', () => url);
  const escaped = (character: string): string => `%${character.charCodeAt(0).toString(16).toUpperCase()}`;
  return word.replaceAll('%s', encodeURIComponent(url).replace(/[!'()*~]/g, escaped));
}

function argumentsFor({ args }: BrowserCommand, url: string, flags: string[] = []): string[] {
  const words = args.some((word) => word.includes('%s')) ? args : [...args, '%s'];
  const urlAt = words.findIndex((word) => word.includes('%s'));
  const flagsAt = TAKES_URL.test(words[urlAt - 1] ?? '') ? urlAt - 1 : urlAt;
  const filled = words.map((word) => withUrl(word, url));
  return [...filled.slice(0, flagsAt), ...flags, ...filled.slice(flagsAt)];
}

/** Starts the browser and does not wait for it. Rejects when it cannot be started. */
export async function openInBrowser(
  url: string,
  env: Environment,
  configured?: BrowserCommand,
): Promise<StartedBrowser | undefined> {
  if (configured) return startDetached(configured, url);
  const chosen = browserOfVariable(env);
  // There `open` takes only application bundles.
  if (chosen && process.platform === 'darwin' && findProgram(chosen.program, env)) return startDetached(chosen, url);
  // The library would pass our caller's descriptors on, and here the program that it starts may become the browser.
  if (process.platform === 'linux' && !env.WSL_DISTRO_NAME && (chosen || findProgram('xdg-open', env)))
    return startDetached(chosen ?? { program: 'xdg-open', args: [] }, url);
  const { default: open } = await import('open');
  await open(url, chosen ? { app: { name: chosen.program, arguments: chosen.args } } : {});
  return undefined;
}

function installedBrowser(env: Environment): BrowserCommand {
  const program = findChromium(env) ?? findProgram('firefox', env);
  if (!program) throw new Error('found no Chrome, Edge, Chromium or Firefox for --isolated');
  return { program, args: [] };
}

/** Opens the URL in a browser profile of its own, with its own cookies. */
export function openInProfile(
  url: string,
  folder: string,
  env: Environment,
  configured?: BrowserCommand,
): Promise<StartedBrowser> {
  const browser = configured ?? browserOfVariable(env) ?? installedBrowser(env);
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  // A launcher such as flatpak has the browser's name among its operands.
  const names = [basename(browser.program), ...browser.args.filter((word) => !word.startsWith('-'))];
  const flags = names.some((name) => /firefox|librewolf/i.test(name))
    ? ['--profile', folder]
    : [`--user-data-dir=${folder}`, ...chromiumFlags()];
  return startDetached(browser, url, flags);
}

async function startDetached(browser: BrowserCommand, url: string, flags?: string[]): Promise<StartedBrowser> {
  const { spawnDetached } = await import('../system/detached.js');
  const { program, env } = browser;
  const child = spawnDetached(program, argumentsFor(browser, url, flags), ['ignore', 'ignore', 'ignore'], { env });
  child.unref();
  let timer: NodeJS.Timeout | undefined;
  const failure = new Promise<Error | undefined>((resolve) => {
    timer = setTimeout(() => resolve(undefined), STARTING_MS).unref();
    child.once('exit', (status, signal) =>
      resolve(status === 0 ? undefined : new Error(`${basename(program)} ended with ${signal ?? `status ${status}`}`)),
    );
  }).finally(() => clearTimeout(timer));
  await new Promise((resolve, reject) => child.once('spawn', resolve).once('error', reject));
  return {
    async started() {
      timer?.ref();
      const error = await failure;
      if (error) throw error;
    },
    onFailure: (report) => void failure.then((error) => error && report(error)),
  };
}
