import type { Context } from '../../plugin.js';
import { matching } from '../../setting.js';

const CODE = /^\d{6}$/;

export const mfaSerial = matching(/^[\w+=/:,.@-]{9,256}$/, "an MFA device's ARN or serial number");

export async function mfaCode(serial: string, { person }: Context): Promise<string> {
  const check = (answer: string): true | string => CODE.test(answer.replaceAll(' ', '')) || 'A code has six digits.';
  return (await person.ask(`MFA code for ${serial}`, { check })).replaceAll(' ', '');
}
