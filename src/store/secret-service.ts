// Loading the keyring library and agreeing on a cipher with the service would be a quarter of a cached run. So an item
// that is there and unlocked is read over the connection that shows that the service answers. The rest is the library's.
import type { MethodCall, Reader } from './dbus-message.js';

export const KEY_ITEM = { service: 'tfauth', username: 'store-key' };

/** Resolves with no body for an error. */
export type Ask = (calls: MethodCall[]) => Promise<(Reader | undefined)[]>;

const destination = 'org.freedesktop.secrets';
const service = { destination, path: '/org/freedesktop/secrets' };

export const PING: MethodCall = { ...service, method: 'org.freedesktop.DBus.Peer.Ping' };

/**
 * gnome-keyring may handle a caller's first call before it has registered the caller, and aborts if that call opens a
 * session. Asking for an alias that does not exist is harmless either way, and the caller is known once it is answered.
 */
const INTRODUCTION: MethodCall = {
  ...service,
  method: 'org.freedesktop.Secret.Service.ReadAlias',
  signature: 's',
  body: (writer) => writer.text('tfauth_none'),
};

export async function readUnlockedItem(ask: Ask): Promise<string | undefined> {
  await ask([INTRODUCTION]);
  const [opened, found] = await ask([
    {
      ...service,
      method: 'org.freedesktop.Secret.Service.OpenSession',
      signature: 'sv',
      body(writer) {
        writer.text('plain');
        writer.signature('s');
        writer.text('');
      },
    },
    {
      ...service,
      method: 'org.freedesktop.Secret.Service.SearchItems',
      signature: 'a{ss}',
      body: (writer) =>
        writer.structures(Object.entries(KEY_ITEM), (pair) => {
          for (const text of pair) writer.text(text);
        }),
    },
  ]);
  if (!found || opened?.signature() !== 's') return undefined;
  const [, session] = [opened.text(), opened.text()];
  const [[path, ...others], locked] = [found.texts(), found.texts()];
  if (!path || others.length + locked.length > 0) return undefined;
  const method = 'org.freedesktop.Secret.Item.GetSecret';
  const [secret] = await ask([{ destination, path, method, signature: 'o', body: (writer) => writer.text(session) }]);
  const [, , value] = secret ? [secret.text(), secret.bytes(), secret.bytes()] : [];
  return value?.toString();
}
