// Reads what an enclosing run, or an earlier `env`, has noted in the environment.

import * as v from 'valibot';
import type { Credentials } from '../../credentials.js';
import type { Outer } from '../../resolver/session.js';
import type { Environment } from '../../system/environment.js';
import { askRun, readServerFile } from '../server/client.js';
import { checksum, RECORD_VARIABLE, readRecord } from './undo.js';

function heldCredentials(env: Environment, definition: string): Credentials | undefined {
  const text = v.optional(v.string());
  const common = { principal: text, subject: text, expiresAt: v.optional(v.number()) };
  const origin = v.picklist(['role', 'chained-role', 'user-session', 'user-keys', 'root', 'console-session']);
  const credentials = v.variant('type', [
    v.object({ ...common, type: v.literal('aws'), accountId: v.string(), origin, region: text }),
    v.object({ ...common, type: v.literal('gcp'), projectId: text, quotaProject: text, zone: text }),
  ]);
  const all = v.safeParse(v.record(v.string(), v.object({ checksum: v.number(), credentials })), readRecord(env).held);
  const held = all.success ? all.output[definition] : undefined;
  if (!held || (held.credentials.expiresAt ?? Number.POSITIVE_INFINITY) <= Date.now()) return undefined;

  // A script may have put other credentials into the same variables.
  if (held.credentials.type === 'gcp') {
    const accessToken = env.GOOGLE_OAUTH_ACCESS_TOKEN ?? '';
    return checksum(accessToken) === held.checksum ? { ...held.credentials, accessToken } : undefined;
  }
  const { AWS_ACCESS_KEY_ID: accessKeyId = '', AWS_SECRET_ACCESS_KEY: secretAccessKey = '' } = env;
  const keys = { accessKeyId, secretAccessKey, sessionToken: env.AWS_SESSION_TOKEN || undefined };
  const endpointUrl = env.AWS_ENDPOINT_URL || undefined;
  return checksum(accessKeyId) === held.checksum ? { ...held.credentials, ...keys, endpointUrl } : undefined;
}

const namesIn = (value: unknown): string[] => (v.is(v.array(v.string()), value) ? value : []);

/** `env` is the environment as it was inherited, before any undo. */
export function outerIn(env: Environment): Outer | undefined {
  if (!env[RECORD_VARIABLE]) return undefined;
  const { origin, cleared, sources } = readRecord(env);
  const originSchema = v.object({ identity: v.string(), folder: v.string(), signIn: v.string() });
  return {
    origin: v.is(originSchema, origin) ? origin : undefined,
    cleared: namesIn(cleared),
    sources: namesIn(sources),
    async credentialsOf(definition, resource) {
      const server = readServerFile(env.TFAUTH_RUN);
      const served = server && (await askRun(server, { definition, ...(resource && { resource }) }));
      return served?.credentials ?? (resource ? undefined : heldCredentials(env, definition));
    },
  };
}
