// The questions of `init`. Each answer is tidied, and then checked by the schema that will later read it.
import * as v from 'valibot';
import { accountId, region } from '../../clouds/aws/settings.js';
import { ask } from '../../terminal/prompts.js';
import { FALSE_PATTERN, matching } from '../../text/setting.js';

type Schema = v.GenericSchema<string, string>;

/** What the answers amount to. Identities are in order, the default first. */
export interface Draft {
  providers: Record<string, object>;
  identities: Record<string, object>;
  /** Every identity that a Terraform environment could be given to, where that is more than those written down. */
  discovered?: string[];
  /** The command that makes the first run possible, if it is not `tfauth login`. */
  next?: string;
}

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

export function askName(initial: string, taken: string[] = []): Promise<string> {
  const schema = v.pipe(
    matching(/^\w[\w./-]*$/, 'letters, digits and _./-'),
    v.check(
      (name) => !FALSE_PATTERN.test(name) && name !== '__proto__' && !taken.includes(name),
      'must be another word',
    ),
  );
  return askSetting('A name for this identity', schema, { initial });
}

export const askAccountId = (): Promise<string> =>
  askSetting('Account id', accountId, { tidy: (id) => id.replace(/[\s-]/g, '') });
export const askRegion = (question: string, initial = 'us-east-1'): Promise<string> =>
  askSetting(question, region, { initial });
