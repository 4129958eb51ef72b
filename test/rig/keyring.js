import assert from 'node:assert/strict';
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { until } from './process.js';

export const KEYRING_PROGRAMS = ['dbus-daemon', 'dbus-send', 'gnome-keyring-daemon'];

const call = (method) => `dbus-send --session --print-reply ${method}`;
const SECRETS = '--dest=org.freedesktop.secrets /org/freedesktop/secrets org.freedesktop.Secret.Service';
const HAS_OWNER = '--dest=org.freedesktop.DBus / org.freedesktop.DBus.NameHasOwner string:org.freedesktop.secrets';

/** Gives the world a session bus of its own, on which nothing starts by itself. */
export async function startBus(world, transport = `path=${join(world.root, 'bus')}`) {
  const policy =
    '<policy context="default"><allow send_destination="*"/><allow receive_sender="*"/><allow own="*"/></policy>';
  const config = `<busconfig><type>session</type><listen>unix:${transport}</listen>${policy}</busconfig>`;
  const file = world.write(join(world.root, 'bus.conf'), config);
  const [address] = await world
    .launch(['dbus-daemon', `--config-file=${file}`, '--print-address'])
    .sees(/unix:\S+(?=\n)/);
  mkdirSync(join(world.root, 'run'), { mode: 0o700 });
  Object.assign(world.env, { DBUS_SESSION_BUS_ADDRESS: address, XDG_RUNTIME_DIR: join(world.root, 'run') });
  delete world.env.TFAUTH_KEYRING_TYPE;
  delete world.env.TFAUTH_KEYRING_PASSWORD;
}

/** Starts a real, unlocked gnome-keyring on the world's bus. */
export async function startKeyring(world) {
  const answers = async (wanted) => (await world.sh(call(HAS_OWNER))).stdout.includes(wanted);
  await until(() => answers('false'));
  const daemon = world.launch(['gnome-keyring-daemon', '--foreground', '--unlock', '--components=secrets'], {
    input: 'pw',
  });
  await until(() => answers('true'));
  await until(async () => (await world.sh(call(`${SECRETS}.ReadAlias string:default`))).stdout.includes('login'));
  return {
    daemon,
    lock: () => world.sh(call(`${SECRETS}.Lock array:objpath:/org/freedesktop/secrets/collection/login`)),
    async items() {
      const { status, stdout, screen } = await world.sh(
        call(`${SECRETS}.SearchItems dict:string:string:service,tfauth`),
      );
      assert.equal(status, 0, screen);
      return stdout.match(/login\/\d+/g) ?? [];
    },
  };
}
