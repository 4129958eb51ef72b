// Docker ignores `auths` once it has a default store, so a password has to go there as well.
import * as v from 'valibot';
import { TfauthError } from '../errors.js';
import { jsonOf } from '../network/reply.js';
import type { Captured } from '../system/capture.js';
import { capture } from '../system/capture.js';
import type { Environment } from '../system/environment.js';

function call(store: string, action: string, input: string, env: Environment): Promise<Captured> {
  return capture({ program: `docker-credential-${store}`, args: [action], input }, env);
}

export async function storeLogin(store: string, host: string, login: string, env: Environment): Promise<void> {
  const [Username, Secret] = login.split(/:(.*)/s);
  const { status } = await call(store, 'store', JSON.stringify({ ServerURL: host, Username, Secret }), env);
  // Without the program Docker cannot work here, and other tools read `auths`.
  if (status === 0 || status === 127) return;
  throw new TfauthError(
    'store',
    `Docker's store, docker-credential-${store}, did not take the password (status ${status})`,
    {
      hint: 'Unlock that store, or leave out --static.',
    },
  );
}

/** As `user:password`. */
export async function storedLogin(store: string, host: string, env: Environment): Promise<string | undefined> {
  const held = jsonOf((await call(store, 'get', host, env)).stdout);
  const schema = v.object({ Username: v.string(), Secret: v.string() });
  return v.is(schema, held) && held.Secret ? `${held.Username}:${held.Secret}` : undefined;
}

/** Leaves alone what a later `docker login` has put there. */
export async function eraseLogin(
  store: string,
  host: string,
  isOurs: (login: string) => boolean,
  env: Environment,
): Promise<void> {
  const login = await storedLogin(store, host, env);
  if (login && isOurs(login)) await call(store, 'erase', host, env);
}
