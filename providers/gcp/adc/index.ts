import * as v from 'valibot';
import type { AdcFile } from '../../../src/clouds/gcp/adc.js';
import { ADC_LOGIN, adcPath, isGoogleMachine, parseAdcFile } from '../../../src/clouds/gcp/adc.js';
import { providerSettings } from '../../../src/clouds/gcp/settings.js';
import type { OfflineContext } from '../../../src/plugin.js';
import {
  type Context,
  definePlugin,
  type GcpCredentials,
  isFile,
  readUserText,
  setting,
  TfauthError,
} from '../../../src/plugin.js';

const settings = setting.alsoUnderSpec({ ...providerSettings, credentials: v.optional(setting.text) });
type Settings = v.InferOutput<typeof settings>;

/** Credentials that are named and missing are an error, since the machine's own would be somebody else. */
function findFile({ credentials }: Settings, context: OfflineContext): { file: AdcFile; path: string } | undefined {
  const [unset] = context.unsetVariables();
  if (unset)
    throw new TfauthError('config', `the variable ${unset} is not set`, {
      hint: 'Set it to a key in JSON, or to the path of one.',
    });
  const isInline = credentials !== undefined && /^\s*\{/.test(credentials);
  const path =
    credentials === undefined
      ? adcPath(context.env)
      : isInline
        ? 'the credentials setting'
        : context.resolvePath(credentials, 'credentials');
  // What is neither may be a key in some other form, and is not shown.
  if (credentials && !isInline && !isFile(path ?? ''))
    throw new TfauthError('config', 'credentials is neither JSON nor the path of a file', {
      hint: 'Check it. A key in base64 has to be decoded first.',
    });
  return path === undefined
    ? undefined
    : { path, file: parseAdcFile(isInline ? credentials : readUserText(path), path) };
}

async function ambientToken(provider: Settings, context: Context): Promise<GcpCredentials> {
  const { scopes } = provider;
  const found = findFile(provider, context);
  if (found) return (await import('./file.js')).tokenFromFile(found.file, { path: found.path, scopes, context });
  if (isGoogleMachine(context.env)) return (await import('./metadata.js')).tokenFromMetadata(scopes, context);
  throw new TfauthError('sign-in', 'this machine has no Application Default Credentials', { hint: ADC_LOGIN });
}

export const adc = definePlugin({
  kind: 'gcp/adc',
  settings,
  accepts: ['none'],
  yields: 'gcp',
  describe: ({ project_id, region }) => ({ account: project_id, region }),
  endpoints: () => ['https://oauth2.googleapis.com'],
  signedInElsewhere: ({ credentials }, { env }) => (credentials ?? adcPath(env)) !== undefined,
  stepBeforeLogin: async ({ credentials }, { env }) =>
    (credentials ?? adcPath(env)) !== undefined || isGoogleMachine(env) ? undefined : ADC_LOGIN,

  cacheKey(settings, context) {
    const { env } = context;
    const { file } = findFile(settings, context) ?? {};
    if (!file) return isGoogleMachine(env) ? undefined : 'no credentials';
    const source = file.type === 'impersonated_service_account' ? file.source_credentials : file;
    // An external account is whoever its token source says, which the file does not show.
    return source.type === 'external_account' ? undefined : [settings, file, env.GOOGLE_CLOUD_QUOTA_PROJECT];
  },

  async authenticate(provider, _, context) {
    const credentials = await ambientToken(provider, context);
    return { ...credentials, projectId: provider.project_id ?? credentials.projectId };
  },
});
