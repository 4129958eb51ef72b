import { PROD } from '../simulated/aws/index.js';
import { ALICE, storeUserKeys } from './stored-user.js';
import { createWorld, role } from './world.js';

export async function createRotationWorld(t, credentials = {}) {
  const world = await createWorld(t, { identities: { user: { kind: 'aws/user' } } });
  world.first = await storeUserKeys(world);
  world.configure({
    identities: { user: { kind: 'aws/user', credentials }, admin: role('Admin', PROD, { identity: 'user' }) },
  });
  world.keyIds = () => world.aws.keysOf(ALICE).map(({ accessKeyId }) => accessKeyId);
  /** The key that tfauth signs with now. It fails unless that works. */
  world.workingKey = async () => {
    await world.ok('login admin --force');
    return world.cloud.callsTo('AssumeRole').at(-1).keys.accessKeyId;
  };
  return world;
}
