import assert from 'node:assert/strict';
import { CORE } from '../simulated/aws/index.js';

export const ALICE = `arn:aws:iam::${CORE}:user/alice`;

/** Gives the identity `user` long-lived keys, as a person would. Needs `script`. */
export async function storeUserKeys(world, arn = ALICE, options = {}) {
  const keys = world.aws.issueKeys(arn);
  const configure = world.terminal(['user', 'configure', '-i', 'user'], options);
  await configure.answer(/Access key id/, keys.accessKeyId);
  await configure.answer(/Secret access key/, keys.secretAccessKey);
  await configure.answer(/MFA/, '');
  assert.equal((await configure.done).status, 0);
  return keys;
}
