import * as v from 'valibot';
import { type Context, checkReply, type GcpCredentials, jsonOf, setting, TfauthError } from '../../../src/plugin.js';

const tokenSchema = v.object({ access_token: setting.text, expires_in: v.number() });

export async function tokenFromMetadata(scopes: string[], { env, http, clock }: Context): Promise<GcpCredentials> {
  const host = (env.GCE_METADATA_HOST || '169.254.169.254').replace(/^http:\/\//, '');
  async function get(path: string): Promise<string> {
    const url = `http://${host}/computeMetadata/v1/${path}`;
    const { status, headers, body } = await http({ url, headers: { 'metadata-flavor': 'Google' }, userEndpoint: true });
    if (status === 200 && headers['metadata-flavor'] === 'Google') return body.toString();
    throw new TfauthError('sign-in', `the metadata server gave no credentials (HTTP ${status})`, {
      hint: 'Attach a service account to this machine, or run: gcloud auth application-default login',
    });
  }
  const account = 'instance/service-accounts/default';
  const reply = await get(`${account}/token?${new URLSearchParams({ scopes: scopes.join(',') })}`);
  const { access_token, expires_in } = checkReply(tokenSchema, jsonOf(reply), 'The metadata server');
  return {
    type: 'gcp',
    accessToken: access_token,
    expiresAt: clock.now() + expires_in * 1000,
    principal: await get(`${account}/email`),
    projectId: await get('project/project-id'),
  };
}
