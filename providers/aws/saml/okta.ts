// Okta's Authentication API, which Identity Engine still serves for passwords, codes and push.
import * as v from 'valibot';
import { type Context, checkReply, jsonOf, setting, TfauthError } from '../../../src/plugin.js';
import { askCode, askPassword, askUsername, needsBrowser, timedOut } from './questions.js';
import type { SamlDriver, Settings } from './settings.js';
import { openSite, type Page, type Site, samlResponseIn } from './site.js';

const POLL_MS = 2000;
const CODE_FACTORS = ['token:software:totp', 'token:hotp', 'token:hardware', 'token'];

const APPS: Record<string, string> = { GOOGLE: 'Google Authenticator', OKTA: 'Okta Verify' };

const text = v.optional(setting.text);
const link = v.object({ href: setting.url });
const factorSchema = v.object({
  factorType: v.string(),
  id: text,
  provider: text,
  _links: v.optional(v.object({ verify: v.optional(link) })),
});
const challengeSchema = v.object({ challenge: v.optional(v.object({ correctAnswer: v.optional(v.number()) })) });
const transactionSchema = v.object({
  status: setting.text,
  sessionToken: text,
  stateToken: text,
  factorResult: text,
  _links: v.optional(v.object({ next: v.optional(link) })),
  _embedded: v.optional(
    v.object({
      factors: v.optional(v.array(factorSchema), []),
      factor: v.optional(v.object({ _embedded: v.optional(challengeSchema) })),
    }),
    {},
  ),
});
const errorSchema = v.object({ errorSummary: v.string() });

const choiceSchema = v.object({ factor: v.string() });

type Factor = v.InferOutput<typeof factorSchema>;
type Transaction = v.InferOutput<typeof transactionSchema>;

interface Okta {
  settings: Settings;
  context: Context;
  site: Site;
  org: URL;
  /** The factor that the person chose for codes. */
  factor?: string;
}

async function call({ site, org }: Okta, address: string, body: object): Promise<Transaction> {
  // Only the path of a link is followed, so that tokens stay with the configured host.
  const { status, text } = await site.post(new URL(new URL(address, org).pathname, org).href, body);
  const reply = jsonOf(text);
  if (status === 200) return checkReply(transactionSchema, reply, org.host);
  if (status === 404 || !v.is(errorSchema, reply)) throw needsBrowser(org.host, "does not offer Okta's password API");
  throw new TfauthError('denied', `Okta refused the sign-in: ${reply.errorSummary}`, {
    hint: 'Check what you typed. Okta says the same of a locked account; if its policy forbids passwords, use driver: Browser.',
  });
}

async function push(okta: Okta, address: string, stateToken: string | undefined): Promise<Transaction> {
  const { person, clock } = okta.context;
  const deadline = clock.now() + okta.settings.spec.timeout * 1000;
  let shown: number | undefined;
  person.tell('Approve the sign-in in Okta Verify.');
  let transaction = await call(okta, address, { stateToken });
  while (transaction.factorResult === 'WAITING') {
    const number = transaction._embedded.factor?._embedded?.challenge?.correctAnswer;
    if (number !== undefined && number !== shown) person.tell(`In Okta Verify, choose the number ${number}.`);
    shown = number;
    if (clock.now() > deadline) throw timedOut(okta.settings);
    await clock.sleep(POLL_MS);
    transaction = await call(okta, transaction._links?.next?.href ?? address, { stateToken });
  }
  if (transaction.factorResult === 'TIMEOUT') throw new TfauthError('sign-in', 'the push to Okta Verify timed out');
  if (transaction.factorResult !== 'REJECTED') return transaction;
  throw new TfauthError('denied', 'the push was rejected in Okta Verify', { hint: 'Sign in again, and approve it.' });
}

/** Where several factors take a code, only the person knows which app or token they hold. */
async function addressForCode(okta: Okta, factors: Factor[]): Promise<string | undefined> {
  const { person, state, force } = okta.context;
  const offered = factors.filter(({ factorType, _links }) => CODE_FACTORS.includes(factorType) && _links?.verify);
  const stored = state.read();
  const known = okta.factor ?? (!force && v.is(choiceSchema, stored) ? stored.factor : undefined);
  let chosen = offered.length === 1 ? offered[0] : offered.find(({ id }) => id && id === known);
  if (!chosen && offered.length > 1) {
    const names = offered.map(
      ({ provider = '', factorType }, index) => `${index + 1} ${APPS[provider] ?? `${provider} ${factorType}`}`,
    );
    const check = (answer: string): true | string => Boolean(offered[Number(answer) - 1]) || 'Type one of the numbers.';
    chosen = offered[Number(await person.ask(`Where do your codes come from? (${names.join(', ')})`, { check })) - 1];
  }
  okta.factor = chosen?.id;
  return chosen?._links?.verify?.href;
}

async function verify(okta: Okta, { stateToken, _embedded: { factors } }: Transaction): Promise<Transaction> {
  const { context, org } = okta;
  const pushAddress = factors.find(({ factorType }) => factorType === 'push')?._links?.verify?.href;
  const codeAddress = await addressForCode(okta, factors);
  if (!codeAddress) {
    if (pushAddress) return push(okta, pushAddress, stateToken);
    throw needsBrowser(org.host, `asks for ${factors.map(({ factorType }) => factorType).join(' or ') || 'a factor'}`);
  }
  if (!pushAddress) return call(okta, codeAddress, { stateToken, passCode: await askCode(org.host, context) });
  const passCode = (await context.person.ask(`Verification code for ${org.host} (Enter for a push)`)).trim();
  return passCode ? call(okta, codeAddress, { stateToken, passCode }) : push(okta, pushAddress, stateToken);
}

/** Takes a transaction to its end, and returns the application's page. */
async function complete(okta: Okta, start: object): Promise<Page> {
  const { site, org, settings } = okta;
  let transaction = await call(okta, '/api/v1/authn', start);
  if (transaction.status === 'MFA_REQUIRED') transaction = await verify(okta, transaction);
  const { status, sessionToken: token, _links } = transaction;
  if (status === 'LOCKED_OUT') {
    throw new TfauthError('denied', 'your Okta account is locked out', {
      hint: 'Have it unlocked, then sign in again.',
    });
  }
  if (status !== 'SUCCESS') throw needsBrowser(org.host, `demands a further step (${status})`);
  if (!token) return site.get(_links?.next?.href ?? settings.url);
  return site.get(
    `${org.origin}/login/sessionCookieRedirect?${new URLSearchParams({ token, redirectUrl: settings.url })}`,
  );
}

/** An application with a sign-on policy of its own answers with a page that holds a new transaction. */
function stateTokenIn({ text }: Page): string | undefined {
  const written = /stateToken['"]?\s*[=:]\s*['"]([\w.\\-]+)['"]/.exec(text)?.[1];
  return written?.replace(/\\x(\w\w)/g, (_, hex) => String.fromCharCode(Number.parseInt(hex, 16)));
}

export const signIn: SamlDriver = async (settings, context) => {
  const okta: Okta = { settings, context, site: openSite(context), org: new URL(settings.url) };
  const { host } = okta.org;
  let page = await okta.site.get(settings.url);
  if (!samlResponseIn(page)) {
    const username = await askUsername(settings, host, context);
    page = await complete(okta, { username, password: await askPassword(settings, host, context) });
  }
  const stateToken = samlResponseIn(page) ? undefined : stateTokenIn(page);
  const response = samlResponseIn(stateToken ? await complete(okta, { stateToken }) : page);
  if (!response) throw needsBrowser(host, 'answered with a page that holds no assertion');
  const stored = context.state.read();
  await okta.site.remember({ factor: okta.factor ?? (v.is(choiceSchema, stored) ? stored.factor : undefined) });
  return response;
};
