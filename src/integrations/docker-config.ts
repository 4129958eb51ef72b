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

type DockerConfig = v.InferOutput<typeof configSchema>;

export const dockerConfigPath = (env: Environment): string =>
  resolve(env.DOCKER_CONFIG || join(homeFolder(env), '.docker'), 'config.json');

function editConfig(
  path: string,
  env: Environment,
  change: (config: DockerConfig) => Promise<void>,
  mode?: number,
): Promise<void> {
  async function edit(text: string): Promise<string> {
    const config = text.trim() ? jsonOf(text) : {};
    if (!isObject(config) || !v.is(configSchema, config)) throw unreadable(path, "is not Docker's JSON");
    const before = JSON.stringify(config);
    await change(config);
    return JSON.stringify(config) === before
      ? text
      : `${JSON.stringify(config, null, /^[ \t]+/m.exec(text)?.[0] ?? '\t')}\n`;
  }
  return editFile(path, env, edit, mode);
}

const recordsLike = ({ host, path }: RegistryRecord, env: Environment): RegistryRecord[] =>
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

/** With `login`, as `user:password`, writes that in place of the helper. */
export function addRegistry(record: RegistryRecord, env: Environment, login?: string): Promise<void> {
  const { host, path } = record;
  async function add(config: DockerConfig): Promise<void> {
    const helper = config.credHelpers?.[host];
    if (helper && helper !== HELPER) {
      throw new TfauthError('config', `${path} already has the helper "${helper}" for ${host}`, {
        hint: 'Remove that line from credHelpers, to use tfauth in its place.',
      });
    }
    for (const earlier of recordsLike(record, env)) await removePassword(config, earlier, env);
    const entry = login && entryOf(login);
    if (login && config.credsStore) await storeLogin(config.credsStore, host, login, env);
    if (entry) {
      config.auths = { ...config.auths, [host]: entry };
      delete config.credHelpers?.[host];
    } else config.credHelpers = { ...config.credHelpers, [host]: HELPER };
    await saveRecord({ ...record, written: entry && digest(entry) }, env);
  }
  return editConfig(path, env, add, login ? 0o600 : undefined);
}

export function removeRegistry(record: RegistryRecord, env: Environment): Promise<void> {
  return editConfig(record.path, env, async (config) => {
    await removePassword(config, record, env);
    dropRecord(record, env);
    // 0.1.0 wrote an empty name beside a password.

    const ours = config.credHelpers?.[record.host] === (record.written ? '' : HELPER);
    if (ours && recordsLike(record, env).length === 0) delete config.credHelpers?.[record.host];
  });
}
