import { type Browser, launch } from 'puppeteer-core';
import { messageOf, TfauthError } from '../errors.js';
import { exemptions, proxyFor } from '../network/proxy.js';
import { chromiumFlags, findChromium } from '../system/chromium.js';
import type { Environment } from '../system/environment.js';
import { findProgram } from '../system/programs.js';
import { createRunFolder } from '../system/run-folder.js';

const CLOSING_MS = 5000;

export interface BrowserChoice {
  path: string | undefined;
  headless: boolean;
}

function locate(path: string | undefined, env: Environment): string {
  const found = path ? findProgram(path, env) : findChromium(env);
  if (found) return found;
  throw new TfauthError('config', path ? `there is no browser at ${path}` : 'found no Chrome, Edge or Chromium', {
    hint: 'Install one of them, or name it with browser_executable_path on the provider.',
  });
}

function proxyFlags(env: Environment): string[] {
  const proxy = proxyFor(new URL('https://any.invalid'), env);
  if (!proxy) return [];
  const rules = exemptions(env).flatMap((name) => [name, `*.${name.replace(/^\*?\./, '')}`]);
  return [
    `--proxy-server=${proxy.protocol.replace('socks5h', 'socks5')}//${proxy.host}`,
    `--proxy-bypass-list=${rules.join(';')}`,
  ];
}

/** Starts the user's browser with no window and an empty profile, which goes when `use` ends. */
export async function withBrowser<Result>(
  { path, headless }: BrowserChoice,
  env: Environment,
  use: (browser: Browser) => Promise<Result>,
): Promise<Result> {
  const executablePath = locate(path, env);
  if (!headless && process.platform === 'linux' && !env.DISPLAY && !env.WAYLAND_DISPLAY) {
    throw new TfauthError('sign-in', 'there is no display to open a browser window on', {
      hint: 'Set spec.headless: true on the provider, to answer the login form in the terminal.',
    });
  }
  const profile = createRunFolder();
  let browser: Browser | undefined;
  try {
    browser = await launch({
      executablePath,
      headless,
      // Any local user could connect to a debugging port.
      pipe: true,
      userDataDir: profile.path,
      defaultViewport: null,
      waitForInitialPage: false,
      // It ends by itself when the pipe closes, and these would keep a signal from ending us.
      handleSIGINT: false,
      handleSIGTERM: false,
      handleSIGHUP: false,
      // Some identity providers turn away a browser that says it is automated.
      ignoreDefaultArgs: ['--enable-automation', 'about:blank'],
      args: [
        ...chromiumFlags(),
        ...proxyFlags(env),
        '--no-startup-window',
        '--disable-blink-features=AutomationControlled',
      ],
    }).catch((cause) => {
      throw new TfauthError(
        'config',
        `the browser ${executablePath} did not start: ${messageOf(cause).split('\n')[0]}`,
        {
          hint: 'Check that it runs by itself, or name another with browser_executable_path.',
          cause,
        },
      );
    });
    return await use(browser);
  } finally {
    const overdue = setTimeout(() => browser?.process()?.kill('SIGKILL'), CLOSING_MS);
    await browser?.close().catch(() => {});
    clearTimeout(overdue);
    profile.remove();
  }
}
