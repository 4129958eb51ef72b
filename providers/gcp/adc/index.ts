import { ADC_LOGIN, adcPath, isGoogleMachine, readAdcFile } from '../../../src/clouds/gcp/adc.js';
import { providerSettings } from '../../../src/clouds/gcp/settings.js';
import { type Context, definePlugin, type GcpCredentials, setting, TfauthError } from '../../../src/plugin.js';

async function ambientToken(scopes: string[], context: Context): Promise<GcpCredentials> {
  const path = adcPath(context.env);
  if (path) return (await import('./file.js')).tokenFromFile(readAdcFile(path), { path, scopes, context });
  if (isGoogleMachine(context.env)) return (await import('./metadata.js')).tokenFromMetadata(scopes, context);
  throw new TfauthError('sign-in', 'this machine has no Application Default Credentials', { hint: ADC_LOGIN });
}

export const adc = definePlugin({
  kind: 'gcp/adc',
  settings: setting.alsoUnderSpec(providerSettings),
  accepts: ['none'],
  yields: 'gcp',
  describe: ({ project_id, region }) => ({ account: project_id, region }),
  endpoints: () => ['https://oauth2.googleapis.com'],
  signedInElsewhere: (_, { env }) => adcPath(env) !== undefined,

  cacheKey(settings, { env }) {
    const path = adcPath(env);
    if (!path) return isGoogleMachine(env) ? undefined : 'no credentials';
    const file = readAdcFile(path);
    const source = file.type === 'impersonated_service_account' ? file.source_credentials : file;
    // An external account is whoever its token source says, which the file does not show.
    return source.type === 'external_account' ? undefined : [settings, file, env.GOOGLE_CLOUD_QUOTA_PROJECT];
  },

  async authenticate({ project_id, scopes }, _, context) {
    const credentials = await ambientToken(scopes, context);
    return { ...credentials, projectId: project_id ?? credentials.projectId };
  },
});
