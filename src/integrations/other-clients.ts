// Keeps a login in the file of helm or skopeo from hiding ours in Docker's. In each of those files a helper outranks a
// login and a store, so the login can stay where it is, and counts again after `logout`.
import { existsSync } from 'node:fs';
import { reportOf, TfauthError } from '../errors.js';
import type { Hop } from '../resolver/chain.js';
import { configuredVariables } from '../resolver/chain.js';
import type { Session } from '../resolver/session.js';
import { type Environment, environmentWith } from '../system/environment.js';
import { isFile, realPath } from '../system/files.js';
import { findProgram } from '../system/programs.js';
import { type ClientFile, clientFiles } from './client-files.js';
import {
  checkNoOtherHelper,
  type DockerConfig,
  editConfig,
  HELPER,
  isEmpty,
  isUnconfigured,
  recordsLike,
  removeRegistry,
} from './docker-config.js';
import { storedLogin } from './docker-store.js';
import { type RegistryRecord, registryRecords, saveRecord } from './records.js';

/** Each file once, for commands outside a run and for those that get the identity's `env`. */
function filesBefore(dockerPath: string, env: Environment, hop: Hop): ClientFile[] {
  const seen = new Set([realPath(dockerPath)]);
  const files: ClientFile[] = [];
  for (const file of [env, environmentWith(env, configuredVariables([hop]))].flatMap(clientFiles)) {
    // A variable may name /dev/null, to turn the file off.
    const isSpecial = existsSync(file.path) && !isFile(file.path);
    if (!isSpecial && !seen.has(realPath(file.path))) files.push(file);
    seen.add(realPath(file.path));
  }
  return files;
}

/** A login's key may be a URL, or name one repository of the host. */
function holdsLogin({ auths, credHelpers }: DockerConfig, host: string): boolean {
  const helper = credHelpers?.[host];
  if (helper && helper !== HELPER) return true;
  return Object.entries(auths ?? {}).some(
    ([key, login]) => key.replace(/^https?:\/\//, '').split('/')[0] === host && !isEmpty(login),
  );
}

const storeOf = (config: DockerConfig, { defaultStore }: ClientFile): string | undefined =>
  isUnconfigured(config) ? defaultStore : config.credsStore || undefined;

async function addHelper(
  config: DockerConfig,
  file: ClientFile,
  record: RegistryRecord,
  env: Environment,
): Promise<void> {
  checkNoOtherHelper(config, record);
  const earlier = registryRecords(env).find(({ path, added }) => path === file.path && added)?.added;
  const added = { file: !existsSync(file.path) || Boolean(earlier?.file), store: earlier?.store };
  // Our entry stops helm from looking for a store, and it would then write other hosts' passwords in clear.
  if (isUnconfigured(config) && file.defaultStore) {
    config.credsStore = file.defaultStore;
    added.store = file.defaultStore;
  }
  config.credHelpers = { ...config.credHelpers, [record.host]: HELPER };
  await saveRecord({ ...record, added }, env);
}

function leadToHelper(file: ClientFile, record: RegistryRecord, env: Environment): Promise<void> {
  return editConfig(file.path, env, async (config) => {
    const isNeeded = file.takesLogins || storeOf(config, file) || holdsLogin(config, record.host);
    if (isNeeded) await addHelper(config, file, record, env);
  });
}

/** With `--static` the helper may be unable to run, so it is used only where another login would win. */
async function leadToPassword(
  file: ClientFile,
  record: RegistryRecord,
  login: string,
  env: Environment,
): Promise<void> {
  for (const earlier of recordsLike(record, env)) await removeRegistry(earlier, env);
  await editConfig(file.path, env, async (config) => {
    const store = storeOf(config, file);
    const stored = store ? await storedLogin(store, record.host, env) : undefined;
    if (!holdsLogin(config, record.host) && (!stored || stored === login)) return;
    if (findProgram(`docker-credential-${HELPER}`, env)) return addHelper(config, file, record, env);
    throw new TfauthError('config', `${file.path} leads to another login for it`, {
      hint: `Log out of the registry there, or put docker-credential-${HELPER} on PATH.`,
    });
  });
}

/** `record` is Docker's, and `login` what `--static` has written there. A failure warns, since Docker works without. */
export async function provisionOtherClients(
  { env, log }: Session,
  hop: Hop,
  record: RegistryRecord,
  login: string | undefined,
): Promise<void> {
  for (const file of filesBefore(record.path, env, hop)) {
    const own = { ...record, path: file.path };
    try {
      await (login ? leadToPassword(file, own, login, env) : leadToHelper(file, own, env));
    } catch (error) {
      log.warn(`${file.client} may not sign in to ${record.host} as ${hop.name}: ${reportOf(error)}`);
    }
  }
}
