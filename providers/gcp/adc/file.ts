import { GoogleAuth, type JWTInput } from 'google-auth-library';
import { ADC_LOGIN, type AdcFile } from '../../../src/clouds/gcp/adc.js';
import { impersonate, mint, type TokenRequest } from '../../../src/clouds/gcp/sdk.js';
import { CLOUD_PLATFORM } from '../../../src/clouds/gcp/settings.js';
import { emailOfToken, workforcePrincipal } from '../../../src/clouds/gcp/token-info.js';
import { type Context, type GcpCredentials, TfauthError } from '../../../src/plugin.js';
import { claimsOf } from '../../../src/sign-in/claims.js';

type SourceFile = Exclude<AdcFile, { type: 'impersonated_service_account' }>;

interface Reading {
  path: string;
  scopes: string[];
  context: Context;
}

const accountIn = (url: string): string => decodeURIComponent(/(?<![^/])([^/]+):\w+$/.exec(url)?.[1] ?? '');

function explain(file: SourceFile, path: string): TokenRequest['explain'] {
  return ({ reason }) => {
    if ('refresh_token' in file && reason.startsWith('invalid_grant')) {
      return new TfauthError('sign-in', `Google wants a new sign-in for ${path}: ${reason}`, { hint: ADC_LOGIN });
    }
    const hint = /\biat\b/.test(reason) ? "Set this machine's clock." : 'Check that they have not been revoked.';
    return new TfauthError('denied', `Google refused the credentials in ${path}: ${reason}`, { hint });
  };
}

async function principalOf(
  file: SourceFile,
  accessToken: string,
  idToken: string | undefined,
  context: Context,
): Promise<string | undefined> {
  if (file.type === 'service_account') return file.client_email;
  if (file.type === 'external_account') {
    const { service_account_impersonation_url: url, audience } = file;
    return url ? accountIn(url) : `principal:${audience.replace(/\/providers\/.*/, '')}`;
  }
  if (file.type === 'external_account_authorized_user') {
    const pool = `principal:${String(file.audience ?? '//iam.googleapis.com').replace(/\/providers\/.*/, '')}`;
    return workforcePrincipal(accessToken, `${file.client_id}:${file.client_secret}`, context).catch(() => pool);
  }
  const { email } = claimsOf(idToken ?? '');
  if (typeof email === 'string') return email;
  // A name is for display and comparison, and no reason to fail.
  return file.account || (await emailOfToken(accessToken, context).catch(() => undefined));
}

async function tokenFromSource(file: SourceFile, { path, scopes, context }: Reading): Promise<GcpCredentials> {
  const { accessToken, expiresAt, idToken } = await mint(
    {
      client: (options) => new GoogleAuth({ scopes }).fromJSON(file as JWTInput, options),
      explain: explain(file, path),
      isUserEndpoint: ({ origin, hostname }) =>
        file.type === 'external_account' &&
        (hostname === '169.254.169.254' || Boolean(file.credential_source.url?.startsWith(origin))),
    },
    context,
  );
  return {
    type: 'gcp',
    accessToken,
    expiresAt,
    principal: await principalOf(file, accessToken, idToken, context),
    projectId: file.project_id || undefined,
    quotaProject: context.env.GOOGLE_CLOUD_QUOTA_PROJECT || file.quota_project_id || undefined,
  };
}

export async function tokenFromFile(file: AdcFile, reading: Reading): Promise<GcpCredentials> {
  if (file.type !== 'impersonated_service_account') return tokenFromSource(file, reading);
  const { scopes, context } = reading;
  const source = await tokenFromSource(file.source_credentials, {
    ...reading,
    scopes: [CLOUD_PLATFORM],
  });
  const email = accountIn(file.service_account_impersonation_url);
  return {
    ...(await impersonate(source, { email, scopes, delegates: file.delegates ?? [] }, context)),
    quotaProject: context.env.GOOGLE_CLOUD_QUOTA_PROJECT || file.quota_project_id || undefined,
  };
}
