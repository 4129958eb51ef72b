import * as v from 'valibot';
import { sameId } from '../../../src/clouds/azure/az.js';
import { describeProvider, endpointsOf, guid, providerSettings } from '../../../src/clouds/azure/settings.js';
import type { OfflineContext } from '../../../src/plugin.js';
import { definePlugin, digest, isFile, readUserBytes, setting, TfauthError } from '../../../src/plugin.js';

const secret = v.optional(setting.text);
const settings = v.pipe(
  setting.alsoUnderSpec({
    ...providerSettings,
    client_id: guid,
    client_secret: secret,
    client_certificate: v.optional(setting.text),
    client_certificate_password: secret,
  }),
  v.check(
    ({ client_secret, client_certificate }) => !(client_secret && client_certificate),
    'takes client_secret or client_certificate, not both',
  ),
);
const storedSchema = v.object({ clientId: v.string(), clientSecret: v.string() });

type Settings = v.InferOutput<typeof settings>;

const certificatePath = ({ client_certificate: path }: Settings, context: OfflineContext): string | undefined =>
  path && context.resolvePath(path, 'client_certificate');

/** One that is stored under the same name for another application is of no use. */
async function secretOf({ client_id, client_secret }: Settings, context: OfflineContext): Promise<string | undefined> {
  if (client_secret) return client_secret;
  const stored = await context.storedKeys();
  return v.is(storedSchema, stored) && sameId(stored.clientId, client_id) ? stored.clientSecret : undefined;
}

const howToStore = (context: OfflineContext): string => `Run: ${context.commandFor('user', 'configure')}`;

async function requireSecret(application: Settings, context: OfflineContext): Promise<string> {
  const found = await secretOf(application, context);
  if (found) return found;
  const unset = context.unsetVariables().map((name) => `, and ${name} is not set`);
  throw new TfauthError('sign-in', `no secret is stored for this application${unset.join('')}`, {
    hint: howToStore(context),
  });
}

export const servicePrincipal = definePlugin({
  kind: 'azure/service-principal',
  settings,
  accepts: ['none'],
  yields: 'azure',
  needsServer: true,
  describe: describeProvider,
  endpoints: endpointsOf,
  signedInElsewhere: ({ client_secret, client_certificate }) => Boolean(client_secret ?? client_certificate),
  stepBeforeLogin: async (application, context) =>
    application.client_certificate || (await secretOf(application, context)) ? undefined : howToStore(context),

  async cacheKey(application, context) {
    const path = certificatePath(application, context);
    return [application, path ? isFile(path) && digest(readUserBytes(path)) : await secretOf(application, context)];
  },

  async authenticate(application, _, context) {
    const { tenant_id, client_id, client_certificate_password: password } = application;
    const path = certificatePath(application, context);
    const proof = path
      ? {
          certificate: await (await import('./certificate.js')).readCertificate(
            path,
            password,
            context.unsetVariables(),
          ),
        }
      : await requireSecret(application, context);
    const { connectEntra, credentialsOf, scopeOf } = await import('../../../src/clouds/azure/sdk.js');
    const { ClientCertificateCredential, ClientSecretCredential } = await import('@azure/identity');
    const { options, refusalBehind } = connectEntra(application, context);
    const credential =
      typeof proof === 'string'
        ? new ClientSecretCredential(tenant_id, client_id, proof, options)
        : new ClientCertificateCredential(tenant_id, client_id, proof, options);
    const token = await credential.getToken(scopeOf(application, context)).catch((error) => {
      throw new TfauthError('denied', `Entra refused the application: ${refusalBehind(error).reason}`, {
        hint: `Check that the ${path ? 'certificate is registered' : 'secret is the value, and not the id, of one'} for ${client_id}, and has not expired.`,
      });
    });
    return credentialsOf(application, token);
  },

  async askForKeys({ client_id, client_secret, client_certificate }, { person, log }) {
    if (client_secret ?? client_certificate)
      log.warn('the configuration has a secret or certificate for this application, and that comes first');
    const answer = await person.ask(`Client secret of ${client_id}`, {
      secret: true,
      check: (typed) => /^\S+$/.test(typed.trim()) || 'Paste the secret, without spaces.',
    });
    return { clientId: client_id, clientSecret: answer.trim() };
  },
});
