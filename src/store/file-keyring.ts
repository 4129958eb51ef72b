import { scrypt } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import * as v from 'valibot';
import { messageOf, TfauthError } from '../errors.js';
import { randomBytes } from '../system/crypto.js';
import { replaceFile } from '../system/replace-file.js';
import { KEY_BYTES, seal, unseal } from './seal.js';
import type { Keyring } from './store.js';

/** OWASP's recommendation for scrypt: 128 MiB of memory for each guess. */
const COST = { N: 2 ** 17, r: 8, p: 1 };
const MAX_MEMORY = 1100 * 1024 * 1024;
const WRAPPED_NAME = 'key';

const upTo = (most: number): v.GenericSchema<number> =>
  v.pipe(v.number(), v.integer(), v.minValue(1), v.maxValue(most));
const keyFileSchema = v.object({
  version: v.literal(1),
  scrypt: v.object({ N: upTo(2 ** 20), r: upTo(8), p: upTo(4), salt: v.string() }),
  key: v.string(),
});
type KeyFile = v.InferOutput<typeof keyFileSchema>;

/** `retry` follows a wrong password. Undefined gives up. */
export type PasswordSource = (purpose: 'unlock' | 'retry' | 'create') => Promise<string | undefined>;

function derive(password: string, { salt, ...cost }: KeyFile['scrypt']): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const options = { ...cost, maxmem: MAX_MEMORY };
    scrypt(password.normalize('NFC'), Buffer.from(salt, 'base64'), KEY_BYTES, options, (error, key) =>
      error ? reject(error) : resolve(key),
    );
  });
}

function readKeyFile(path: string): KeyFile {
  let reason = 'it is damaged, or comes from a later tfauth';
  try {
    const file = v.parse(keyFileSchema, JSON.parse(readFileSync(path, 'utf8')));
    if (file.scrypt.N > 1 && Number.isInteger(Math.log2(file.scrypt.N))) return file;
  } catch (error) {
    if (error instanceof Error && 'errno' in error) reason = messageOf(error);
  }
  throw new TfauthError('store', `cannot read the keyring ${path}: ${reason}`, {
    hint: 'It was left in place. Restore it from a backup, or delete its folder to start afresh.',
  });
}

/** Keeps the store's key in a file, wrapped with a key derived from a password. */
export function createFileKeyring(path: string, password: PasswordSource): Keyring {
  return {
    async read() {
      if (!existsSync(path)) return undefined;
      const file = readKeyFile(path);
      for (let typed = await password('unlock'); typed !== undefined; typed = await password('retry')) {
        const key = await unseal(await derive(typed, file.scrypt), WRAPPED_NAME, Buffer.from(file.key, 'base64'));
        if (key) return key;
      }
      throw new TfauthError('store', `wrong password for the keyring ${path}`, {
        hint: 'Nothing was changed. Try again; if the password is lost, delete that folder to start afresh.',
      });
    },
    async create(key) {
      const settings = { ...COST, salt: randomBytes(16).toString('base64') };
      const chosen = await password('create');
      if (chosen === undefined) throw new TfauthError('store', 'the file keyring was given no password');
      const wrapped = seal(await derive(chosen, settings), WRAPPED_NAME, key);
      const file: KeyFile = { version: 1, scrypt: settings, key: wrapped.toString('base64') };
      replaceFile(path, `${JSON.stringify(file)}\n`, 0o600);
    },
  };
}
