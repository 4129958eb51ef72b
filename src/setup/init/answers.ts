// The questions of `init`. Each answer is tidied, and then checked by the schema that will later read it.
import * as v from 'valibot';
import { accountId, region } from '../../clouds/aws/settings.js';
import { ask } from '../../terminal/prompts.js';
import { FALSE_PATTERN, matching } from '../../text/setting.js';

type Schema = v.GenericSchema<string, string>;

export const orEmpty = (schema: Schema): Schema => v.union([schema, v.literal('')], 'must be empty, or valid');
export const withHttps = (address: string): string => (address.includes('://') ? address : `https://${address}`);

export async function askSetting(
  question: string,
  schema: Schema,
  { initial, tidy = (answer) => answer }: { initial?: string; tidy?: (answer: string) => string } = {},
): Promise<string> {
  const check = (answer: string): true | string => {
    const [issue] = v.safeParse(schema, tidy(answer.trim())).issues ?? [];
    return issue ? `It ${issue.message}.` : true;
  };
  return tidy((await ask(`${question}:`, { check, initial })).trim());
}

export function askName(initial: string, isTaken: (name: string) => boolean): Promise<string> {
  const schema = v.pipe(
    matching(/^\w[\w./-]*$/, 'letters, digits and _./-'),
    v.check((name) => !FALSE_PATTERN.test(name) && name !== '__proto__', 'must be another word'),
    v.check((name) => !isTaken(name), 'is the name of another identity'),
  );
  return askSetting('A name for this identity', schema, { initial });
}

export const askAccountId = (): Promise<string> =>
  askSetting('Account id', accountId, { tidy: (id) => id.replace(/[\s-]/g, '') });
export const askRegion = (question: string, initial = 'us-east-1'): Promise<string> =>
  askSetting(question, region, { initial });
