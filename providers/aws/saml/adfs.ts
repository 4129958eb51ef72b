import type { HTMLElement } from 'node-html-parser';
import { partitionOfRegion } from '../../../src/clouds/aws/partition.js';
import { TfauthError } from '../../../src/plugin.js';
import { askCode, askPassword, askUsername, needsBrowser, timedOut } from './questions.js';
import type { SamlDriver, Settings } from './settings.js';
import { openSite, type Page, samlResponseIn } from './site.js';

const POLL_MS = 2000;
const RELYING_PARTIES: Record<string, string> = { 'aws-us-gov': ':govcloud', 'aws-cn': ':cn-north-1' };
const FIELDS = { password: /pass/i, username: /user|email/i, code: /^(?:Verification|Oath)Code$/i };

interface Form {
  action: URL;
  values: URLSearchParams;
  /** The names of the inputs that a person would see. */
  visible: string[];
}

/** A bare host means the sign-on page for AWS. */
function entryUrl({ url, region }: Settings): string {
  if (new URL(url).pathname !== '/') return url;
  const party = `urn:amazon:webservices${RELYING_PARTIES[partitionOfRegion(region).name] ?? ''}`;
  return new URL(`/adfs/ls/IdpInitiatedSignOn.aspx?loginToRp=${party}`, url).href;
}

function readForm(form: HTMLElement, page: Page): Form {
  const inputs = form.querySelectorAll('input[name]').map((input) => ({
    name: input.getAttribute('name') ?? '',
    value: input.getAttribute('value') ?? '',
    type: input.getAttribute('type')?.toLowerCase() ?? 'text',
  }));
  return {
    action: new URL(form.getAttribute('action') || page.url, page.url),
    values: new URLSearchParams(
      inputs.filter(({ type }) => type !== 'checkbox').map(({ name, value }): [string, string] => [name, value]),
    ),
    visible: inputs.filter(({ type }) => !['hidden', 'submit', 'checkbox'].includes(type)).map(({ name }) => name),
  };
}

const asksFor = ({ visible }: Form, field: RegExp): boolean => visible.some((name) => field.test(name));

function fill({ visible, values }: Form, field: RegExp, value: string): void {
  for (const name of visible) if (field.test(name)) values.set(name, value);
}

export const signIn: SamlDriver = async (settings, context) => {
  const site = openSite(context);
  const deadline = context.clock.now() + settings.spec.timeout * 1000;
  const done = new Set<string>();
  let page = await site.get(entryUrl(settings));

  for (;;) {
    const response = samlResponseIn(page);
    if (response) return site.remember().then(() => response);
    // AD FS lengthens a cookie at each use, until it refuses the request for its size.
    if ([400, 431].includes(page.status) && (await site.forget())) {
      done.clear();
      page = await site.get(entryUrl(settings));
      continue;
    }
    const { host, origin } = page.url;
    const forms = page.html
      .querySelectorAll('form')
      .filter((form) => URL.canParse(form.getAttribute('action') ?? '', page.url.href))
      .map((form) => readForm(form, page));
    const steps = {
      password: forms.find((form) => asksFor(form, FIELDS.password)),
      code: forms.find((form) => asksFor(form, FIELDS.code)),
      approval: forms.find(({ values }) => values.get('AuthMethod') === 'AzureMfaAuthentication'),
    };
    const [step, form] = Object.entries(steps).find(([, found]) => found) ?? [];
    const said = page.html.querySelector('#errorText')?.text.trim();
    if ((said && done.size > 0) || (step !== 'approval' && done.has(step ?? ''))) {
      throw new TfauthError('denied', `${host} refused the sign-in: ${said || `it asks for the ${step} again`}`, {
        hint: 'Check what you typed, and that the account is not locked.',
      });
    }
    if (!step || form?.action.origin !== origin)
      throw needsBrowser(host, 'shows a page with no login form that we know');

    if (step === 'password') {
      const username = await askUsername(settings, host, context);
      fill(form, FIELDS.username, username);
      // From AD FS 2019 on, a script copies the name from another form into a hidden field of this one.
      if (form.values.has('UserName')) form.values.set('UserName', username);
      fill(form, FIELDS.password, await askPassword(settings, host, context));
    } else if (step === 'code') fill(form, FIELDS.code, await askCode(host, context));
    else {
      const number = page.html.querySelector('#validEntropyNumber')?.text.trim();
      if (!done.has(step))
        context.person.tell(`Approve the sign-in on your phone${number ? `, with the number ${number}` : ''}.`);
      if (context.clock.now() > deadline) throw timedOut(settings);
      await context.clock.sleep(POLL_MS);
    }
    done.add(step);
    page = await site.post(form.action.href, form.values);
  }
};
