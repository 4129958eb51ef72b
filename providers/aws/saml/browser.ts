import { basename } from 'node:path';
import type { Browser, BrowserContext, CookieData, Page, Protocol } from 'puppeteer-core';
import * as v from 'valibot';
import { isSamlEndpoint } from '../../../src/clouds/aws/partition.js';
import { type Context, isTfauthError, messageOf, TfauthError } from '../../../src/plugin.js';
import { withBrowser } from '../../../src/sign-in/controlled-browser.js';
import { PAGE_HEADERS, resultPage } from '../../../src/sign-in/result-page.js';
import { answerForms } from './forms.js';
import { timedOut } from './questions.js';
import type { SamlDriver, Settings } from './settings.js';

const stateSchema = v.object({
  cookies: v.array(v.looseObject({ name: v.string(), value: v.string(), domain: v.string() })),
});

const closed = (): TfauthError => new TfauthError('sign-in', 'the browser was closed before the sign-in finished');

function postedResponse({ url, postDataEntries = [] }: Protocol.Network.Request): string | null {
  const form = Buffer.concat(postDataEntries.map(({ bytes = '' }) => Buffer.from(bytes, 'base64'))).toString();
  return isSamlEndpoint(url) ? new URLSearchParams(form).get('SAMLResponse') : null;
}

/** Watches every tab and frame. The POST is answered here, and never reaches AWS. */
async function intercept(browser: Browser, service: string, onResponse: (response: string) => void): Promise<void> {
  const session = await browser.target().createCDPSession();
  session.on('Fetch.requestPaused', ({ requestId, request }) => {
    const response = postedResponse(request);
    if (!response) return void session.send('Fetch.continueRequest', { requestId }).catch(() => {});
    const responseHeaders = Object.entries(PAGE_HEADERS).map(([name, value]) => ({ name, value }));
    const body = Buffer.from(resultPage(service)).toString('base64');
    const finish = (): void => onResponse(response);
    session.send('Fetch.fulfillRequest', { requestId, responseCode: 200, responseHeaders, body }).then(finish, finish);
  });
  await session.send('Fetch.enable', { patterns: [{ urlPattern: 'https://*signin.*/*saml*' }] });
}

async function restoreCookies(window: BrowserContext, { state, force, log }: Context): Promise<void> {
  const stored = state.read();
  if (force || !v.is(stateSchema, stored)) return;
  await window.setCookie(...(stored.cookies as CookieData[])).catch(() => log.debug('the saved cookies were refused'));
}

async function open(page: Page, url: string): Promise<void> {
  await page.goto(url, { waitUntil: 'domcontentloaded', timeout: 0 }).catch((error) => {
    const fault = /net::ERR_(?!ABORTED)\w+/.exec(messageOf(error))?.[0];
    if (!fault) return;
    throw new TfauthError('unreachable', `the browser cannot open ${new URL(url).host}: ${fault}`, {
      hint: "Check the provider's url. The browser trusts the system's certificate authorities only.",
    });
  });
}

async function drive(browser: Browser, settings: Settings, context: Context): Promise<string> {
  const { host } = new URL(settings.url);
  // A private window keeps its cookies, history and cache in memory.
  const window = await browser.createBrowserContext();
  await restoreCookies(window, context);
  const page = await window.newPage();
  const finished = new AbortController();
  let timer: NodeJS.Timeout | undefined;

  const outcome = new Promise<string>((resolve, reject) => {
    timer = setTimeout(reject, settings.spec.timeout * 1000, timedOut(settings));
    browser.on('disconnected', () => reject(closed()));
    window.on('targetdestroyed', () => {
      if (!window.targets().some((target) => target.type() === 'page')) reject(closed());
    });
    intercept(browser, host, resolve)
      .then(() => open(page, settings.url))
      .then(() => (settings.spec.headless ? answerForms(page, settings, context, finished.signal) : undefined))
      .catch(reject);
  });
  try {
    // Without a window the terminal is needed for questions.
    const response = await (settings.spec.headless
      ? outcome
      : context.person.waitFor('Waiting for the browser', outcome));
    const cookies = await window.cookies().catch(() => undefined);
    if (cookies) await context.state.write({ cookies });
    return response;
  } finally {
    clearTimeout(timer);
    finished.abort();
  }
}

/** Undefined for whichever is installed. The window is a private one, so a profile that `browser` names plays no part. */
async function programOf(
  { browser_executable_path: written }: Settings,
  context: Context,
): Promise<string | undefined> {
  if (written) return /[/\\]/.test(written) ? context.resolvePath(written, 'browser_executable_path') : written;
  const configured = await context.browser?.().catch((error) => void context.log.warn(messageOf(error)));
  if (!configured || /chrom|edge|brave/i.test(basename(configured.program))) return configured?.program;
  context.logOnce(
    'info',
    `${basename(configured.program)} opens only the console, as the SAML sign-in needs Chrome, Edge or Chromium`,
  );
  return undefined;
}

export const signIn: SamlDriver = async (settings, context) => {
  const { spec, url } = settings;
  context.person.expect();
  if (
    !spec.headless &&
    (context.device || (!context.person.hasLocalBrowser() && (context.env.DISPLAY || context.env.BROWSER)))
  ) {
    throw new TfauthError('usage', 'SAML signs in through a browser on this machine, and in no other way', {
      hint: 'Set spec.headless: true, or the driver Okta or ADFS, to answer in the terminal.',
    });
  }
  const path = await programOf(settings, context);
  return withBrowser({ path, headless: spec.headless ?? false }, context.env, (browser) => {
    if (!spec.headless) context.person.tell(`Sign in to ${new URL(url).host} in the window that opens.`);
    return drive(browser, settings, context).catch((error) => {
      throw isTfauthError(error) || browser.connected ? error : closed();
    });
  });
};
