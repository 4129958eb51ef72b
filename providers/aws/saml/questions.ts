import { type Context, formatDuration, isTfauthError, TfauthError } from '../../../src/plugin.js';
import type { Settings } from './settings.js';

const required = (answer: string): true | string => answer !== '' || 'Type an answer.';

export async function askUsername({ username }: Settings, host: string, { person }: Context): Promise<string> {
  return username ?? (await person.ask(`User name at ${host}`, { check: required })).trim();
}

export async function askPassword({ password }: Settings, host: string, { person, state }: Context): Promise<string> {
  if (!password) return person.ask(`Password at ${host}`, { secret: true, check: required });
  // Renewals that kept sending a password which does not suffice would lock the account. Success replaces the state.
  const stored = { ...(state.read() as object | undefined) };
  if ('unfinished' in stored) person.expect();
  await state.write({ ...stored, unfinished: true });
  return password;
}

const isUnfinished = (stored: unknown): stored is { unfinished: unknown } =>
  typeof stored === 'object' && stored !== null && 'unfinished' in stored;

/** A service that could not be reached has not refused the password, so the next renewal may send it again. */
export async function forgivingOutages({ state }: Context, signIn: () => Promise<string>): Promise<string> {
  const wasUnfinished = isUnfinished(state.read());
  try {
    return await signIn();
  } catch (error) {
    const stored = state.read();
    if (isTfauthError(error, 'unreachable') && !wasUnfinished && isUnfinished(stored)) {
      const { unfinished: _, ...rest } = stored;
      await state.write(rest);
    }
    throw error;
  }
}

export async function askCode(host: string, { person }: Context): Promise<string> {
  return (await person.ask(`Verification code for ${host}`, { check: required })).replace(/\s/g, '');
}

export function needsBrowser(host: string, demand: string): TfauthError {
  return new TfauthError('config', `${host} ${demand}, which takes a browser`, {
    hint: 'Set driver: Browser on the provider.',
  });
}

export function timedOut({ spec }: Settings): TfauthError {
  return new TfauthError('sign-in', `the sign-in timed out after ${formatDuration(spec.timeout * 1000)}`);
}
