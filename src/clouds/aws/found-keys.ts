// Keys that something else issued: a helper program, a container's agent or an instance's metadata service.
import * as v from 'valibot';
import type { AwsCredentials, AwsLocation } from '../../credentials.js';
import { TfauthError } from '../../errors.js';
import { jsonOf } from '../../network/reply.js';
import type { Context } from '../../plugin.js';
import { markSecretsIn } from '../../text/redact.js';
import { text } from '../../text/setting.js';
import { accountOfArn, subjectOfArn } from './partition.js';

export type FoundKeys = Pick<AwsCredentials, 'accessKeyId' | 'secretAccessKey' | 'sessionToken' | 'expiresAt'>;

const keysSchema = v.object({
  AccessKeyId: text,
  SecretAccessKey: text,
  SessionToken: v.nullish(v.string()),
  Token: v.nullish(v.string()),
  Expiration: v.nullish(
    v.pipe(
      v.string(),
      v.check((time) => !time || Number.isFinite(Date.parse(time))),
    ),
  ),
});

/** The keys, or the name of the field that is wrong. */
export function parseKeys(output: string | Buffer): FoundKeys | string {
  const result = v.safeParse(keysSchema, jsonOf(output));
  if (!result.success) return v.getDotPath(result.issues[0]) ?? 'JSON';
  const { AccessKeyId, SecretAccessKey, SessionToken, Token, Expiration } = result.output;
  const keys = {
    accessKeyId: AccessKeyId,
    secretAccessKey: SecretAccessKey,
    sessionToken: SessionToken || Token || undefined,
    expiresAt: Expiration ? Date.parse(Expiration) : undefined,
  };
  markSecretsIn(keys);
  return keys;
}

/** Runs a `credential_process` line as Terraform does, through the shell. Its output is never quoted. */
export async function keysFromHelper(line: string, cwd: string | undefined, context: Context): Promise<FoundKeys> {
  const { status, stdout, stderr } = await context.run({ shell: line, cwd, mayPrompt: true });
  const keys = status === 0 ? parseKeys(stdout) : undefined;
  if (typeof keys === 'object' && (keys.expiresAt ?? Number.POSITIVE_INFINITY) > context.clock.now()) return keys;
  const said = stderr.trim() && `: ${stderr.trim().slice(-600)}`;
  if (status !== 0) {
    const missing = status === 126 || status === 127;
    throw new TfauthError(missing ? 'config' : 'sign-in', `credential_process ended with status ${status}${said}`, {
      hint: missing
        ? 'Check that the program is installed and on PATH.'
        : `If it has to ask you something, run in a terminal: ${context.commandFor('login')}`,
    });
  }
  const fault = typeof keys === 'string' ? `printed no valid ${keys}` : 'printed keys that have expired';
  throw new TfauthError('config', `credential_process ${fault}`, { hint: 'Run that command by itself to see why.' });
}

/** Asks STS whose the keys are. */
export async function identified(keys: FoundKeys & AwsLocation, context: Context): Promise<AwsCredentials> {
  const arn = await (await import('./sts.js')).getCallerIdentity(keys, context);
  // Nothing tells how a role was reached, so it gets the stricter rules.
  const session = arn.includes(':assumed-role/') ? 'chained-role' : 'user-session';
  return {
    type: 'aws',
    ...keys,
    principal: arn,
    subject: subjectOfArn(arn),
    accountId: accountOfArn(arn),
    origin: keys.sessionToken ? session : 'user-keys',
  };
}
