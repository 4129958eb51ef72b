import { type Context, TfauthError } from '../plugin.js';

/**
 * For a refresh that was refused without a word on whether the session is over. Returns if a person can sign in anew.
 * The refusal may pass, so the caller keeps the refresh token until that sign-in has given another.
 */
export function expectNewSignIn(refusal: string, { person, log }: Context): void {
  try {
    person.expect();
  } catch (cause) {
    throw new TfauthError('sign-in', refusal, { cause });
  }
  log.info(`${refusal}; signing in anew`);
}
