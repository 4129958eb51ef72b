import { join, resolve } from 'node:path';
import * as v from 'valibot';
import { TfauthError } from '../errors.js';
import { jsonOf } from '../network/reply.js';
import { digest } from '../system/digest.js';
import type { Environment } from '../system/environment.js';
import { homeFolder } from '../system/paths.js';
import { eraseLogin, storeLogin } from './docker-store.js';
import { editFile, unreadable } from './edit-file.js';
import { dropRecord, type RegistryRecord, registryRecords, saveRecord } from './records.js';

export const HELPER = 'tfauth';

const isObject = (value: unknown): boolean => typeof value === 'object' && value !== null && !Array.isArray(value);
const table = v.nullish(v.custom<Record<string, unknown>>(isObject));
const configSchema = v.looseObject({ auths: table, credHelpers: table, credsStore: v.nullish(v.string()) });

export type DockerConfig = v.InferOutput<typeof configSchema>;

export const dockerConfigPath = (env: Environment): string =>
  resolve(env.DOCKER_CONFIG || join(homeFolder(env), '.docker'), 'config.json');

export const isEmpty = (value: unknown): boolean => Object.keys(value ?? {}).length === 0;

export const isUnconfigured = ({ auths, credHelpers, credsStore }: DockerConfig): boolean =>
  !credsStore && isEmpty(auths) && isEmpty(credHelpers);

export function editConfig(
  path: string,
  env: Environment,
  change: (config: DockerConfig) => Promise<void>,
  { mode, removeIfEmpty }: { mode?: number; removeIfEmpty?: boolean } = {},
): Promise<void> {
  async function edit(text: string): Promise<string | undefined> {
    const config = text.trim() ? jsonOf(text) : {};
    if (!isObject(config) || !v.is(configSchema, config)) throw unreadable(path, "is not Docker's JSON");
    const before = JSON.stringify(config);
    await change(config);
    if (removeIfEmpty && isEmpty(config)) return undefined;
    return JSON.stringify(config) === before
      ? text
      : `${JSON.stringify(config, null, /^[ \t]+/m.exec(text)?.[0] ?? '\t')}\n`;
  }
  return editFile(path, env, edit, mode);
}

export const recordsLike = ({ host, path }: RegistryRecord, env: Environment): RegistryRecord[] =>
  registryRecords(env).filter((other) => other.host === host && other.path === path);

const entryOf = (login: string): object => ({ auth: Buffer.from(login).toString('base64') });

async function removePassword(
  { auths, credsStore }: DockerConfig,
  { host, written }: RegistryRecord,
  env: Environment,
): Promise<void> {
  if (auths && written === digest(auths[host])) delete auths[host];
  if (credsStore && written) await eraseLogin(credsStore, host, (login) => digest(entryOf(login)) === written, env);
}

export function checkNoOtherHelper({ credHelpers }: DockerConfig, { host, path }: RegistryRecord): void {
  const helper = credHelpers?.[host];
  if (!helper || helper === HELPER) return;
  throw new TfauthError('config', `${path} already has the helper "${helper}" for ${host}`, {
    hint: 'Remove that line from credHelpers, to use tfauth in its place.',
  });
}

/** With `login`, as `user:password`, writes that in place of the helper. */
export function addRegistry(record: RegistryRecord, env: Environment, login?: string): Promise<void> {
  const { host, path } = record;
  async function add(config: DockerConfig): Promise<void> {
    checkNoOtherHelper(config, record);
    for (const earlier of recordsLike(record, env)) await removePassword(config, earlier, env);
    const entry = login && entryOf(login);
    if (login && config.credsStore) await storeLogin(config.credsStore, host, login, env);
    if (entry) {
      config.auths = { ...config.auths, [host]: entry };
      delete config.credHelpers?.[host];
    } else config.credHelpers = { ...config.credHelpers, [host]: HELPER };
    await saveRecord({ ...record, written: entry && digest(entry) }, env);
  }
  return editConfig(path, env, add, { mode: login ? 0o600 : undefined });
}

/** The store that we named goes only when the client will find it by itself again. */
function removeAdditions(config: DockerConfig, store: string | undefined): void {
  if (!isEmpty(config.credHelpers)) return;
  delete config.credHelpers;
  if (store && config.credsStore === store && isEmpty(config.auths)) delete config.credsStore;
}

export function removeRegistry(record: RegistryRecord, env: Environment): Promise<void> {
  async function remove(config: DockerConfig): Promise<void> {
    await removePassword(config, record, env);
    dropRecord(record, env);
    // 0.1.0 wrote an empty name beside a password.
    const ours = config.credHelpers?.[record.host] === (record.written ? '' : HELPER);
    if (ours && recordsLike(record, env).length === 0) delete config.credHelpers?.[record.host];
    if (record.added) removeAdditions(config, record.added.store);
  }
  return editConfig(record.path, env, remove, { removeIfEmpty: record.added?.file });
}
