import { pinOf } from '../config/pin.js';
import type { Credentials } from '../credentials.js';
import { isTfauthError } from '../errors.js';
import { definitionOf, signInOf } from '../resolver/definition.js';
import { type CredentialRequest, resolve, withCredentials } from '../resolver/resolve.js';
import type { Session } from '../resolver/session.js';
import { findProgram } from '../system/programs.js';
import { markSecret } from '../text/redact.js';
import { addRegistry, dockerConfigPath, HELPER } from './docker-config.js';
import type { ConfiguredIntegration } from './entries.js';
import type { Registry } from './integration.js';
import { ownerOf, type RegistryRecord, registryRecords } from './records.js';

export interface RegistryOptions extends CredentialRequest {
  /** Write a password, for tools that cannot run a helper. */
  static?: boolean;
  /** Take an earlier success for proof that the registry admits this identity. */
  useCached?: boolean;
}

export async function passwordOf(
  registry: Registry,
  settings: unknown,
  credentials: Credentials,
  session: Session,
  credentialsFor: (resource: string) => Promise<{ credentials: Credentials }>,
): Promise<string> {
  try {
    return await registry.password(settings, credentials, session);
  } catch (error) {
    if (!registry.ownResource || !isTfauthError(error, 'denied')) throw error;
    return registry.password(settings, (await credentialsFor(registry.ownResource)).credentials, session);
  }
}

/** Returns the registry's host. */
export function provisionRegistry(
  session: Session,
  { hop, plugin, settings }: ConfiguredIntegration,
  options: RegistryOptions,
): Promise<string> {
  const { config, env, log } = session;
  const registry = plugin.registry as Registry;
  return withCredentials(session, hop, options, async ({ credentials }) => {
    const record: RegistryRecord = {
      version: 1,
      type: 'registry',
      owner: ownerOf(config, hop),
      path: dockerConfigPath(env),
      host: registry.host(settings, credentials),
      time: Date.now(),
      identity: hop.name,
      definition: definitionOf(config, hop),
      signIn: signInOf(config, hop.name),
      pin: pinOf(config),
      kind: plugin.kind,
      settings,
    };
    const known = registryRecords(env).some(
      ({ host, definition }) => host === record.host && definition === record.definition,
    );
    const password =
      options.useCached && known
        ? undefined
        : await passwordOf(registry, settings, credentials, session, (resource) =>
            resolve(session, hop, { ...options, resource }),
          );
    markSecret(password);
    const login = options.static ? `${registry.username}:${password}` : undefined;
    await addRegistry(record, env, login);
    await (await import('./other-clients.js')).provisionOtherClients(session, hop, record, login);
    if (options.static) log.warn(`the password for ${record.host} is now in ${record.path} in clear, and will expire`);
    else if (!findProgram(`docker-credential-${HELPER}`, env)) {
      log.warn(`Docker will not find docker-credential-${HELPER}: put the folder that holds tfauth on PATH`);
    }
    return record.host;
  });
}
