// Enough of a web client for a login page: cookies, redirects and forms.
import type { HTMLElement } from 'node-html-parser';
import { CookieJar } from 'tough-cookie';
import * as v from 'valibot';
import { type Context, TfauthError } from '../../../src/plugin.js';
import { parsePage } from './html.js';

const MOST_REDIRECTS = 10;
const stateSchema = v.object({ jar: v.string() });

export interface Page {
  url: URL;
  status: number;
  text: string;
  html: HTMLElement;
}

export interface Site {
  get(url: string): Promise<Page>;
  /** Sent once only: a repeated password counts toward a lock-out. */
  post(url: string, body: URLSearchParams | object): Promise<Page>;
  /** Seals the cookies, so that the next sign-in may need no password. */
  remember(more?: object): Promise<void>;
  /** Drops the saved cookies, and tells whether there were any. */
  forget(): Promise<boolean>;
}

export const samlResponseIn = ({ html }: Page): string | undefined =>
  html.querySelector('input[name="SAMLResponse"]')?.getAttribute('value') || undefined;

export function openSite({ http, state, force }: Context): Site {
  const stored = state.read();
  let saved = !force && v.is(stateSchema, stored) ? stored.jar : undefined;
  const jar = saved ? CookieJar.deserializeSync(saved) : new CookieJar();

  async function visit(url: URL, sent: URLSearchParams | object | undefined, redirects: number): Promise<Page> {
    const isForm = sent instanceof URLSearchParams;
    const cookie = jar.getCookieStringSync(url.href);
    const { status, headers, body } = await http({
      url: url.href,
      method: sent ? 'POST' : 'GET',
      once: Boolean(sent),
      body: sent && (isForm ? String(sent) : JSON.stringify(sent)),
      headers: {
        'user-agent': 'tfauth',
        accept: sent && !isForm ? 'application/json' : 'text/html',
        ...(sent ? { 'content-type': isForm ? 'application/x-www-form-urlencoded' : 'application/json' } : {}),
        ...(cookie ? { cookie } : {}),
      },
    });
    for (const line of headers['set-cookie'] ?? []) jar.setCookieSync(line, url.href, { ignoreError: true });
    const text = body.toString();
    if (status < 300 || status >= 400 || !headers.location)
      return { url, status, text, html: parsePage(text, url.host) };
    if (redirects < MOST_REDIRECTS && URL.canParse(headers.location, url.href)) {
      // Always a GET, so that a password goes nowhere but where it was sent.
      return visit(new URL(headers.location, url), undefined, redirects + 1);
    }
    throw new TfauthError('unreachable', `${url.host} redirects without end`, { hint: "Check the provider's url." });
  }

  return {
    get: (url) => visit(new URL(url), undefined, 0),
    post: (url, body) => visit(new URL(url), body, 0),
    remember: (more) => state.write({ ...more, jar: JSON.stringify(jar.serializeSync()) }),
    async forget() {
      if (!saved) return false;
      saved = undefined;
      jar.removeAllCookiesSync();
      await state.write({});
      return true;
    },
  };
}
