import { TfauthError } from '../../errors.js';
import type { Context } from '../../plugin.js';
import { matching } from '../../text/setting.js';

const CODE = /^\d{6}$/;

export const mfaSerial = matching(/^[\w+=/:,.@-]{9,256}$/, "an MFA device's ARN or serial number");

const compact = (text: string): string => text.replace(/\s/g, '');

async function codeFromProcess(line: string, context: Context): Promise<string> {
  // Its stderr is shown, since that is where it asks for a key to be touched.
  const { status, stdout } = await context.run({ shell: line, showErrors: true });
  if (status === 0 && CODE.test(compact(stdout))) return compact(stdout);
  const fault = status === 0 ? 'did not print a six-digit code' : `ended with status ${status}`;
  throw new TfauthError('sign-in', `mfa_process ${fault}`, { hint: 'Run that command by itself to see why.' });
}

export async function mfaCode(serial: string, context: Context, mfaProcess?: string): Promise<string> {
  if (mfaProcess) return codeFromProcess(mfaProcess, context);
  const check = (answer: string): true | string => CODE.test(compact(answer)) || 'A code has six digits.';
  return compact(await context.person.ask(`MFA code for ${serial}`, { check }));
}
