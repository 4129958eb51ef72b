import { join } from 'node:path';
import * as v from 'valibot';
import { gcloudFolder, gcloudProperty, OVERRIDDEN_PROPERTIES } from '../../src/clouds/gcp/gcloud.js';
import { location, projectId } from '../../src/clouds/gcp/settings.js';
import type { Environment } from '../../src/plugin.js';
import {
  checkReply,
  definePlugin,
  digest,
  isFile,
  jsonOf,
  readUserBytes,
  setting,
  TfauthError,
} from '../../src/plugin.js';

/** Any of these would make gcloud hand out somebody else's token, and its log would keep a copy. */
const OWN_SIGN_IN = {
  ...OVERRIDDEN_PROPERTIES,
  CLOUDSDK_AUTH_ACCESS_TOKEN: '',
  CLOUDSDK_AUTH_ACCESS_TOKEN_FILE: '',
  CLOUDSDK_AUTH_CREDENTIAL_FILE_OVERRIDE: '',
  CLOUDSDK_CORE_DISABLE_FILE_LOGGING: 'true',
  CLOUDSDK_CORE_DISABLE_PROMPTS: '1',
};
const outputSchema = v.object({
  credential: v.object({
    access_token: setting.text,
    token_expiry: v.pipe(v.string(), v.transform(Date.parse), v.number()),
  }),
  configuration: v.object({ properties: v.object({ core: v.object({ account: setting.text }) }) }),
});

const accountOf = ({ account }: { account?: string }, env: Environment): string | undefined =>
  account ?? (env.CLOUDSDK_CORE_ACCOUNT || gcloudProperty(env, 'core', 'account'));

export const gcloud = definePlugin({
  kind: 'gcp/gcloud',
  settings: setting.alsoUnderSpec({
    account: v.optional(setting.matching(/^\w[\w.+@:/=-]*$/, "an account's email address")),
    project_id: v.optional(projectId),
    region: v.optional(location),
  }),
  accepts: ['none'],
  yields: 'gcp',
  describe: ({ project_id, region, account }) => ({ account: project_id, region, target: account }),
  endpoints: () => ['https://oauth2.googleapis.com'],
  signedInElsewhere: (settings, { env }) => Boolean(accountOf(settings, env)),

  cacheKey(settings, { env }) {
    const account = accountOf(settings, env);
    // It changes at each `gcloud auth login` and `revoke`.
    const signIns = join(gcloudFolder(env), 'credentials.db');
    return account && isFile(signIns) ? [settings, account, digest(readUserBytes(signIns))] : undefined;
  },

  async authenticate(settings, _, { env, run }) {
    const account = accountOf(settings, env);
    const args = ['config', 'config-helper', '--format=json', '--min-expiry=30m'];
    const { status, stdout, stderr } = await run({
      program: 'gcloud',
      args,
      env: { ...OWN_SIGN_IN, CLOUDSDK_CORE_ACCOUNT: account },
    });
    if (status === 127)
      throw new TfauthError('config', 'gcloud is not on PATH', {
        hint: 'Install the Google Cloud CLI, or use gcp/adc.',
      });
    if (status !== 0) {
      const reason = /ERROR: (?:\(.*?\) )?(.*)/.exec(stderr)?.[1] ?? `it ended with status ${status}`;
      const needsLogin = /auth login/.test(stderr) && !/Connection|timed out|Max retries/.test(stderr);
      throw new TfauthError(needsLogin ? 'sign-in' : 'unreachable', `gcloud gave no token: ${reason}`, {
        hint: needsLogin
          ? `Run: gcloud auth login${settings.account ? ` ${settings.account}` : ''}`
          : 'To see why, run: gcloud auth print-access-token',
      });
    }
    const { credential, configuration } = checkReply(outputSchema, jsonOf(stdout), 'gcloud');
    return {
      type: 'gcp',
      accessToken: credential.access_token,
      expiresAt: credential.token_expiry,
      principal: configuration.properties.core.account,
      projectId: settings.project_id,
    };
  },
});
