import { messageOf, TfauthError } from '../errors.js';
import type { Environment } from '../system/environment.js';
import { markSecret, printable } from '../text/redact.js';
import { type BrowserCommand, hasLocalBrowser, openInBrowser } from './browser.js';
import type { Log } from './log.js';
import { canAsk, inCi, whyNoTerminal } from './presence.js';
import { canAnimate, progressBar, withStatusLine, writeMessage } from './status-line.js';
import { hasTerminal, repeatOnTerminal } from './streams.js';

/** The person at the keyboard. Each method throws a `sign-in` error when nobody may be asked. */
export interface Person {
  /** Whether a browser on this machine can reach a loopback address. */
  hasLocalBrowser(): boolean;
  /** Call before the first request of a sign-in that takes place in a browser or on a phone. */
  expect(): void;
  /** Says what to do elsewhere, such as in a window or on a phone. */
  tell(instruction: string): void;
  /** Prints the URL and opens it, without waiting for the browser. */
  openUrl(url: string, instruction: string): Promise<void>;
  /** Asks on the controlling terminal. */
  ask(question: string, options?: { secret?: boolean; check?: (answer: string) => true | string }): Promise<string>;
  /** Shows that something is awaited until `work` settles. */
  waitFor<Result>(label: string, work: Promise<Result>): Promise<Result>;
  /** Shows a progress bar until `work` settles. Needs nobody to be there. */
  watch<Result>(label: string, progress: () => [done: number, total: number], work: Promise<Result>): Promise<Result>;
}

/** `asked`: the user ran a sign-in command. `if-present`: only when somebody seems to be there. */
export type Interaction = 'asked' | 'if-present' | 'never';

/** For what a person must act on, which has to show at any log level and also when stderr is captured. */
function tell(message: string): void {
  writeMessage(printable(message));
  repeatOnTerminal(printable(message));
}

interface PersonOptions {
  /** Called when a person is actually put to work. */
  onInvolved?(): void;
  noBrowser?: boolean;
  /** Gives the browser that the configuration names, if it names one. */
  browser?(): Promise<BrowserCommand | undefined>;
}

export function createPerson(
  interaction: Interaction,
  env: Environment,
  log: Log,
  { onInvolved, noBrowser, browser }: PersonOptions = {},
): Person {
  const mayOpenBrowser = (): boolean => !noBrowser && hasLocalBrowser(env);

  function expect(): void {
    if (interaction === 'never') throw new TfauthError('sign-in', 'a sign-in is needed');
    if (interaction === 'if-present') {
      if (inCi(env)) throw new TfauthError('sign-in', 'a sign-in is needed, and with CI set none starts by itself');
      if (!hasTerminal() && !hasLocalBrowser(env)) {
        throw new TfauthError('sign-in', 'a sign-in is needed, and there is neither a terminal nor a browser');
      }
    }
  }

  const warnOfBrowser = (error: unknown): void =>
    log.warn(`could not start a browser (${messageOf(error)}); open the address yourself`);

  /** A configured command is tried even without a display, as it may hand the address to another machine. */
  async function open(url: string): Promise<void> {
    const configured = await browser?.();
    if (configured || hasLocalBrowser(env)) (await openInBrowser(url, env, configured))?.onFailure(warnOfBrowser);
  }

  return {
    hasLocalBrowser: mayOpenBrowser,
    expect,
    tell(instruction) {
      expect();
      onInvolved?.();
      tell(instruction);
    },
    async openUrl(url, instruction) {
      expect();
      onInvolved?.();
      tell(`${instruction}\n\n  ${url}\n`);
      if (!noBrowser) await open(url).catch(warnOfBrowser);
    },
    async ask(question, options) {
      if (interaction === 'never') throw new TfauthError('sign-in', `a person is needed for: ${question}`);
      if (!canAsk(env))
        throw new TfauthError('sign-in', `there is no terminal${whyNoTerminal(env)} to ask for: ${question}`);
      onInvolved?.();
      const answer = await (await import('./prompts.js')).ask(`${question}:`, options);
      if (options?.secret) markSecret(answer);
      return answer;
    },
    watch: (label, progress, work) =>
      canAnimate() ? withStatusLine(() => `${printable(label)} ${progressBar(...progress())}`, work) : work,
    waitFor(label, work) {
      if (canAnimate()) return withStatusLine(() => printable(label), work);
      tell(label);
      return work;
    },
  };
}
