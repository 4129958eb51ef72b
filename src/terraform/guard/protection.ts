import { TfauthError } from '../../errors.js';
import type { Environment } from '../../system/environment.js';
import { confirm } from '../../terminal/confirm.js';
import { canAsk } from '../../terminal/presence.js';
import { repeatOnTerminal } from '../../terminal/streams.js';
import { redact } from '../../text/redact.js';
import type { Protection } from '../ownership/bindings.js';
import type { Refusal } from './refusals.js';

/** A warning that a person has to accept. */
export interface Doubt {
  /** The same wherever it is raised, so that it is asked about once. */
  id: string;
  text: string;
  /** Given where a warning will not do: without a person, it takes `--yes`. */
  otherwise?: Refusal;
}

/** Each of the names is to be typed, and the doubts accepted, to confirm the action. */
export interface Question {
  names: string[];
  doubts?: Doubt[];
  action: string;
}

/** The protected identities that need no question: those whose names have been typed, or with `--yes`, all. */
export type Confirmed = readonly string[] | 'all';

export const unconfirmed = (protections: Protection[], confirmed: Confirmed): Protection[] =>
  confirmed === 'all' ? [] : protections.filter(({ name }) => !confirmed.includes(name));

export const withConfirmed = (confirmed: Confirmed, question: Question | undefined): Confirmed =>
  confirmed === 'all' ? confirmed : [...confirmed, ...(question?.names ?? [])];

export const refused = ({ message, hint }: Refusal): TfauthError =>
  new TfauthError('denied', `refused: ${message}`, { hint });

/** Without a terminal, a strict identity is always refused, and any other protected one only if it `mustConfirm`. */
export function confirmationFor(
  identities: Protection[],
  action: string,
  { mustConfirm, hasTerminal }: { mustConfirm: boolean; hasTerminal: boolean },
): { refusal: Refusal } | { question?: Question; warnings: string[] } {
  if (identities.length === 0) return { warnings: [] };
  if (hasTerminal) return { question: { names: identities.map(({ name }) => name), action }, warnings: [] };
  const unasked = ({ name }: Protection): string =>
    `${name} is protected, and there is no terminal to confirm ${action} on`;
  // A pipeline that runs make without --yes works with `protected: true`, and must go on working.
  const insisting = identities.find(({ strict }) => strict || mustConfirm);
  if (insisting)
    return {
      refusal: {
        message: unasked(insisting),
        hint: 'Add --yes to tfauth, before any "--". With CI set, nobody is asked.',
      },
    };
  return { warnings: identities.map((each) => `${unasked(each)}; going on, which "protected: strict" would not`) };
}

/** The question about an action that is not one call of Terraform. Throws where it can be neither asked nor skipped. */
export function questionFor(
  identities: Protection[],
  action: string,
  mustConfirm: boolean,
  env: Environment,
): Question | undefined {
  if (identities.length === 0) return undefined;
  const confirmation = confirmationFor(identities, action, { mustConfirm, hasTerminal: canAsk(env) });
  if ('refusal' in confirmation) throw refused(confirmation.refusal);
  return confirmation.question;
}

/** The doubts have been logged as warnings, which a person does not see if stderr goes elsewhere. */
async function askToAccept(doubts: Doubt[], action: string): Promise<void> {
  for (const { text } of doubts) repeatOnTerminal(redact(text));
  if (await confirm(`Go on with ${action} all the same?`)) return;
  throw refused({
    message: 'it was not confirmed, so nothing was started',
    hint: 'Do as the warning says, or answer y.',
  });
}

/** Throws unless the doubts are accepted and each name is typed. */
export async function askToConfirm({ names, doubts = [], action }: Question): Promise<void> {
  if (doubts.length > 0) await askToAccept(doubts, action);
  for (const name of names) {
    const { ask } = await import('../../terminal/prompts.js');
    const answer = await ask(`${name} is protected. To confirm ${action}, type its name:`);
    if (answer.trim() !== name)
      throw refused({ message: `that is not "${name}", so nothing was started`, hint: 'Run it again to retry.' });
  }
}
