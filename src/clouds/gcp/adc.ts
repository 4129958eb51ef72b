// Finds Application Default Credentials. The library's own search would also start gcloud and probe for a project.
import { readFileSync } from 'node:fs';
import { networkInterfaces } from 'node:os';
import { join } from 'node:path';
import * as v from 'valibot';
import { TfauthError } from '../../errors.js';
import { jsonOf } from '../../network/reply.js';
import type { Environment } from '../../system/environment.js';
import { isFile } from '../../system/files.js';
import { markSecret, markSecretsIn } from '../../text/redact.js';
import { text, url } from '../../text/setting.js';
import { gcloudFolder } from './gcloud.js';

export const ADC_LOGIN = 'Run: gcloud auth application-default login';

const optional = v.nullish(v.string());
const common = { project_id: optional, quota_project_id: optional, account: optional };
const refreshing = { ...common, client_id: text, client_secret: text, refresh_token: text };

const sources = [
  v.looseObject({ type: v.literal('authorized_user'), ...refreshing }),
  v.looseObject({ type: v.literal('external_account_authorized_user'), ...refreshing }),
  v.looseObject({ type: v.literal('service_account'), ...common, client_email: text, private_key: text }),
  v.looseObject({
    type: v.literal('external_account'),
    ...common,
    audience: text,
    subject_token_type: text,
    service_account_impersonation_url: v.optional(url),
    // A client certificate would need TLS settings of its own.
    credential_source: v.looseObject({ url: optional, certificate: v.optional(v.never()) }),
  }),
] as const;

const fileSchema = v.variant('type', [
  ...sources,
  v.looseObject({
    type: v.literal('impersonated_service_account'),
    ...common,
    service_account_impersonation_url: v.pipe(url, v.regex(/\/[^/]+:generateAccessToken$/)),
    delegates: v.nullish(v.array(text)),
    source_credentials: v.variant('type', sources),
  }),
]);

export type AdcFile = v.InferOutput<typeof fileSchema>;

/** Undefined when no variable names a file and gcloud has written none. */
export function adcPath(env: Environment): string | undefined {
  const wellKnown = join(gcloudFolder(env), 'application_default_credentials.json');
  return env.GOOGLE_APPLICATION_CREDENTIALS || (isFile(wellKnown) ? wellKnown : undefined);
}

/** `path` says where the text is from. */
export function parseAdcFile(written: string, path: string): AdcFile {
  const content = jsonOf(written);
  markSecretsIn(content);
  const result = v.safeParse(fileSchema, content);
  if (result.success) {
    if (result.output.type === 'service_account') markSecret(result.output.private_key);
    return result.output;
  }
  const field = v.getDotPath(result.issues[0]);
  const types = fileSchema.options.map(({ entries }) => entries.type.literal).join(', ');
  const fault = field?.endsWith('type')
    ? `its ${field} is none of ${types}`
    : `its ${field} is missing or not supported`;
  throw new TfauthError(
    'config',
    `cannot use the Google credentials in ${path}: ${field ? fault : 'it is not a JSON object'}`,
    {
      hint: 'Use another file, or none and run: gcloud auth application-default login',
    },
  );
}

function hasGoogleBios(): boolean {
  try {
    return readFileSync('/sys/class/dmi/id/bios_vendor', 'latin1').includes('Google');
  } catch {
    return false;
  }
}

/** Judged without the network, so that no other machine is ever probed for a metadata server. */
export function isGoogleMachine(env: Environment): boolean {
  if (env.K_SERVICE || env.FUNCTION_NAME || env.CLOUD_RUN_JOB || hasGoogleBios()) return true;
  return Object.values(networkInterfaces()).some((addresses) => addresses?.some(({ mac }) => mac.startsWith('42:01')));
}
