import * as v from 'valibot';
import { location, projectId, scopes, serviceAccount } from '../../src/clouds/gcp/settings.js';
import { definePlugin, setting } from '../../src/plugin.js';

const lifetime = v.optional(setting.durationWithin('1s', '12h'));
const delegate = setting.matching(
  /^(?:projects\/-\/serviceAccounts\/)?[\w.+@-]+$/,
  "a service account's email address",
);

const projectOf = (email: string): string | undefined => /@([a-z\d-]+)\.iam\.gserviceaccount\.com$/.exec(email)?.[1];

export const gcpServiceAccount = definePlugin({
  kind: 'gcp/service-account',
  settings: v.object({
    principal: v.object({
      service_account_email: serviceAccount,
      project_id: v.optional(projectId),
      region: v.optional(location),
      lifetime,
      scopes,
      delegates: v.optional(setting.listOf(delegate)),
    }),
    session: v.optional(v.object({ duration: lifetime }), {}),
  }),
  accepts: ['gcp'],
  yields: 'gcp',
  endpoints: () => ['https://iamcredentials.googleapis.com'],
  describe: ({ principal: { service_account_email: email, project_id, region } }) => ({
    account: project_id ?? projectOf(email),
    region,
    target: email,
  }),

  async authenticate({ principal, session }, upstream, context) {
    const { impersonate } = await import('../../src/clouds/gcp/sdk.js');
    const email = principal.service_account_email;
    const seconds = principal.lifetime ?? session.duration;
    return {
      ...(await impersonate(upstream, { ...principal, email, seconds }, context)),
      projectId: principal.project_id ?? projectOf(email) ?? upstream.projectId,
      zone: upstream.zone,
    };
  },
});
