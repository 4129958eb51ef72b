import assert from 'node:assert/strict';
import { CORE } from '../simulated/aws/index.js';

export const ALICE = `arn:aws:iam::${CORE}:user/alice`;

/** Gives the identity `user` long-lived keys, as a person would. Needs `script`. */
export async function storeUserKeys(world) {
  const keys = world.aws.issueKeys(ALICE);
  const configure = world.terminal(['user', 'configure', '-i', 'user']);
  await configure.answer(/Access key id/, keys.accessKeyId);
  await configure.answer(/Secret access key/, keys.secretAccessKey);
  await configure.answer(/MFA/, '');
  assert.equal((await configure.done).status, 0);
  return keys;
}
