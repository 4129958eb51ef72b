import { createSign, createVerify } from 'node:crypto';
import { keyPem } from './authority.js';

const encode = (value) => Buffer.from(JSON.stringify(value)).toString('base64url');

export function signJwt(claims) {
  const content = `${encode({ alg: 'RS256', typ: 'JWT' })}.${encode(claims)}`;
  return `${content}.${createSign('sha256').update(content).sign(keyPem, 'base64url')}`;
}

/** The claims, if the signature is ours. */
export function verifyJwt(token = '') {
  const [header, payload, signature = ''] = token.split('.');
  const genuine = createVerify('sha256').update(`${header}.${payload}`).verify(keyPem, signature, 'base64url');
  return genuine ? JSON.parse(Buffer.from(payload, 'base64url')) : undefined;
}
