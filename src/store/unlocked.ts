// Finds, starts and ends the agents that remember a file keyring's key.

import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { readChecked, writeChecked } from '../system/checked-file.js';
import { randomBytes } from '../system/crypto.js';
import { digest } from '../system/digest.js';
import type { Environment } from '../system/environment.js';
import { isFile, isFolder } from '../system/files.js';
import { dataFolder } from '../system/paths.js';
import { runtime } from '../system/runtime/index.js';
import type { AgentOrder } from './agent.js';
import { KEY_BYTES, seal, unseal } from './seal.js';

const DEADLINE_MS = 2000;

interface UnlockRecord {
  version: 1;
  address: string;
  pid: number;
  since: number;
  /** In base64. It opens what the agent holds, and nothing on disk. */
  secret: string;
}

const recordsFolder = (env: Environment): string => join(dataFolder(env), 'unlocked');
const recordPath = (keyFile: string, env: Environment): string => join(recordsFolder(env), digest(keyFile));
/** A keyring that has been made anew must not get the key of the one before it. */
const sealedName = (keyFile: string): string => digest(readFileSync(keyFile));

function askAgent(address: string): Promise<string> {
  return new Promise((resolve) => {
    let reply = '';
    const timer = setTimeout(() => connection.destroy(), DEADLINE_MS);
    const connection = runtime.connect(
      { path: address },
      {
        data(bytes) {
          reply += bytes.toString('latin1');
        },
        close() {
          clearTimeout(timer);
          resolve(reply);
        },
      },
    );
  });
}

/** Undefined unless the keyring was unlocked within the last `seconds`. */
export async function recallKey(keyFile: string, seconds: number, env: Environment): Promise<Buffer | undefined> {
  const record = readChecked<UnlockRecord>(recordPath(keyFile, env), 1);
  if (!record || !isFile(keyFile) || Date.now() - record.since >= seconds * 1000) return undefined;
  return unseal(
    Buffer.from(record.secret, 'base64'),
    sealedName(keyFile),
    Buffer.from(await askAgent(record.address), 'base64'),
  );
}

export async function rememberKey(keyFile: string, key: Buffer, seconds: number, env: Environment): Promise<void> {
  const [secret, record] = [randomBytes(KEY_BYTES), recordPath(keyFile, env)];
  const order: AgentOrder = { sealedKey: seal(secret, sealedName(keyFile), key).toString('base64'), record, seconds };
  const { line: address, pid } = await (await import('../system/detached.js')).startDetachedSelf(
    'agent',
    JSON.stringify(order),
    env,
  );
  await writeChecked<UnlockRecord>(record, {
    version: 1,
    address,
    pid,
    since: Date.now(),
    secret: secret.toString('base64'),
  });
  // From its first look at the record on, it ends as soon as that goes.
  await askAgent(address);
}

export const unlockedKeyrings = (env: Environment): string[] =>
  isFolder(recordsFolder(env)) ? readdirSync(recordsFolder(env)).map((name) => join(recordsFolder(env), name)) : [];

/** Tells whether any keyring was unlocked. */
export async function forgetKeys(env: Environment): Promise<boolean> {
  let found = false;
  for (const path of unlockedKeyrings(env)) {
    const address = readChecked<UnlockRecord>(path, 1)?.address;
    if (address && (await askAgent(address))) found = true;
    rmSync(path, { force: true });
    // Being asked makes it look for its record at once.
    if (address) await askAgent(address);
  }
  return found;
}
