// What tfauth has written into other programs' files, so that a helper can act on it and `logout` can take it back.
import { readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { pathOf } from '../config/entries.js';
import type { Config } from '../config/load.js';
import type { Pin } from '../config/pin.js';
import { sourceOf } from '../config/problems.js';
import type { HopName } from '../resolver/chain.js';
import { readChecked, writeChecked } from '../system/checked-file.js';
import { digest, isDigest } from '../system/digest.js';
import type { Environment } from '../system/environment.js';
import { isFolder } from '../system/files.js';
import { dataFolder } from '../system/paths.js';

interface IntegrationRecordBase {
  version: 1;
  /** See `ownerOf`. */
  owner: string;
  /** The file that was changed. */
  path: string;
}

export interface RegistryRecord extends IntegrationRecordBase {
  type: 'registry';
  host: string;
  time: number;
  identity: string;
  /** By which an enclosing run tells whether it holds this identity. */
  definition: string;
  /** See `signInOf`. A record from 0.1.0 has none. */
  signIn?: string;
  pin: Pin;
  kind: string;
  settings: unknown;
  /** A digest of the password entry, if one was written in place of the helper. */
  written?: string;
  /** In the file of another client than Docker: whether tfauth made that file, and the `credsStore` that it wrote. */
  added?: { file: boolean; store?: string };
}

export interface ClusterRecord extends IntegrationRecordBase {
  type: 'cluster';
  /** The name of both the user and the cluster entry. */
  user: string;
}

export type ProvisionRecord = RegistryRecord | ClusterRecord;

/** Tells an identity from its namesake in another project, and survives edits of it. */
export function ownerOf(config: Config, hop: HopName): string {
  return digest(sourceOf(config.sources.toReversed(), pathOf(hop))?.file, hop.name).slice(0, 8);
}

const folderOf = (env: Environment): string => join(dataFolder(env), 'provisioned');

const fileOf = (record: ProvisionRecord, env: Environment): string =>
  join(folderOf(env), digest(record.owner, record.path, record.type === 'registry' ? record.host : record.user));

export function readRecords(env: Environment): ProvisionRecord[] {
  const names = isFolder(folderOf(env)) ? readdirSync(folderOf(env)) : [];
  return names.filter(isDigest).flatMap((name) => readChecked<ProvisionRecord>(join(folderOf(env), name), 1) ?? []);
}

/** The latest first. */
export function registryRecords(env: Environment): RegistryRecord[] {
  return readRecords(env)
    .filter((record) => record.type === 'registry')
    .sort((left, right) => right.time - left.time);
}

export const saveRecord = (record: ProvisionRecord, env: Environment): Promise<void> =>
  writeChecked(fileOf(record, env), record);
export const dropRecord = (record: ProvisionRecord, env: Environment): void =>
  rmSync(fileOf(record, env), { force: true });
