// With no window to type in, a login page's fields are asked for in the terminal.
import type { ElementHandle, Page } from 'puppeteer-core';
import { type Context, isTfauthError, TfauthError } from '../../../src/plugin.js';
import { askCode, askPassword, askUsername } from './questions.js';
import { isSecure, type Settings } from './settings.js';

const LOOK_EVERY_MS = 250;
const named = (...parts: string[]): string[] => parts.map((part) => `[name*=${part} i]`);
const TYPED = 'input:is(:not([type]), [type=text], [type=email], [type=tel], [type=number])';
const FIELDS = {
  username: `${TYPED}:is(${['[type=email]', '[autocomplete~=username]', ...named('user', 'email', 'login', 'identifier')]})`,
  password: 'input[type=password]',
  code: `${TYPED}:is(${['[autocomplete=one-time-code]', ...named('code', 'otp', 'otc')]})`,
};

type Field = keyof typeof FIELDS;
/** As much of the DOM as is used here, since this project is compiled without its types. */
type Input = { value: string; readOnly: boolean; disabled: boolean; answered?: boolean };

/** The inputs that wait for an answer. One that was answered stays marked until the page is replaced. */
async function openInputs(page: Page): Promise<[Field, ElementHandle][]> {
  const found: [Field, ElementHandle][] = [];
  for (const field of Object.keys(FIELDS) as Field[]) {
    for (const input of await page.$$(FIELDS[field])) {
      const waits = await input.evaluate(
        (element: Input) => !element.readOnly && !element.disabled && !element.answered,
      );
      if (!waits || !(await input.isVisible())) continue;
      found.push([field, input]);
      break;
    }
  }
  return found;
}

export async function answerForms(
  page: Page,
  settings: Settings,
  context: Context,
  finished: AbortSignal,
): Promise<void> {
  const answers = new Map<Field, string>();

  async function answer(inputs: [Field, ElementHandle][]): Promise<void> {
    const { host, href } = new URL(page.url());
    if (!isSecure(href))
      throw new TfauthError('denied', `${host} asks for a sign-in without TLS`, { hint: 'Check the url.' });
    // A second try with the same password would only bring a lock-out nearer.
    const repeated = inputs.find(([field]) => field !== 'username' && answers.has(field))?.[0];
    if (repeated) {
      throw new TfauthError('denied', `${host} did not accept the ${repeated}`, {
        hint: "Check what you typed. To see the page's own message, turn spec.headless off.",
      });
    }
    const ask = {
      username: async () => answers.get('username') ?? askUsername(settings, host, context),
      password: () => askPassword(settings, host, context),
      code: () => askCode(host, context),
    };
    for (const [field, input] of inputs) {
      const text = await ask[field]();
      await input.evaluate((element: Input) => Object.assign(element, { value: '', answered: true }).answered);
      await input.type(text);
      answers.set(field, text);
    }
    await inputs.at(-1)?.[1].press('Enter');
  }

  while (!finished.aborted) {
    try {
      const inputs = await openInputs(page);
      if (inputs.length > 0) await answer(inputs);
    } catch (error) {
      // Anything else is the page moving on while it was being read.
      if (isTfauthError(error)) throw error;
    }
    await context.clock.sleep(LOOK_EVERY_MS);
  }
}
