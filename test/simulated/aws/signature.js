// Signature Version 4, checked as AWS checks it and written without the SDK.
import { createHash, createHmac } from 'node:crypto';

const MAX_SKEW = 15 * 60_000;

const sha256 = (data) => createHash('sha256').update(data).digest('hex');
const hmac = (key, data) => createHmac('sha256', key).update(data).digest();
const encode = (text) =>
  encodeURIComponent(text).replace(/[!'()*]/g, (character) => `%${character.charCodeAt(0).toString(16).toUpperCase()}`);

export function partitionOf(region) {
  if (region.startsWith('cn-')) return 'aws-cn';
  if (region.startsWith('eusc-')) return 'aws-eusc';
  return region.startsWith('us-gov-') ? 'aws-us-gov' : 'aws';
}

/** The region in a host name, provided that the name ends as that region's partition has it. */
export function regionOf(host) {
  const region = /\.([a-z]{2,4}(?:-[a-z]+)+-\d)\./.exec(host)?.[1] ?? 'us-east-1';
  const suffix = { 'aws-cn': 'amazonaws.com.cn', 'aws-eusc': 'amazonaws.eu' }[partitionOf(region)] ?? 'amazonaws.com';
  if (!host.endsWith(`.${suffix}`)) throw new Error(`${host} does not exist`);
  return region;
}

function presented({ headers, query }) {
  if (query['X-Amz-Signature']) {
    const names = ['Credential', 'SignedHeaders', 'Signature', 'Date', 'Security-Token'];
    return names.map((name) => query[`X-Amz-${name}`]);
  }
  const parts = /Credential=([^,]+),\s*SignedHeaders=([^,]+),\s*Signature=(\w+)/.exec(headers.authorization ?? '');
  return parts ? [...parts.slice(1), headers['x-amz-date'], headers['x-amz-security-token']] : [];
}

/** Returns the caller's keys, or calls `deny` with an error code and a message. */
export function verifySignature(request, service, cloud, deny) {
  const [credential, signedHeaders, signature, stamp, token] = presented(request);
  if (!credential) deny('MissingAuthenticationToken', 'The request is not signed');
  const [accessKeyId, ...scope] = credential.split('/');
  const keys = cloud.aws.keys.get(accessKeyId);
  const region = regionOf(request.host);
  if (!keys || keys.unknownFor-- > 0 || keys.sessionToken !== token || keys.partition !== partitionOf(region)) {
    deny('InvalidClientTokenId', 'The security token is not valid');
  }
  const signedAt = Date.parse(stamp.replace(/(....)(..)(..)T(..)(..)(..)/, '$1-$2-$3T$4:$5:$6'));
  if (Math.abs(cloud.now() - signedAt) > MAX_SKEW) deny('SignatureDoesNotMatch', `Signature expired: ${stamp}`);

  const canonicalQuery = [...new URLSearchParams(request.rawQuery)]
    .filter(([name]) => name !== 'X-Amz-Signature')
    .map(([name, value]) => [encode(name), encode(value)])
    .sort(([left], [right]) => (left < right ? -1 : 1))
    .map((pair) => pair.join('='));
  const canonical = [
    request.method,
    request.path,
    canonicalQuery.join('&'),
    ...signedHeaders.split(';').map((name) => `${name}:${String(request.headers[name]).trim().replace(/ +/g, ' ')}`),
    '',
    signedHeaders,
    (service === 's3' && request.headers['x-amz-content-sha256']) || sha256(request.body),
  ].join('\n');
  const key = [stamp.slice(0, 8), region, service, 'aws4_request'].reduce(hmac, `AWS4${keys.secretAccessKey}`);
  const expected = hmac(key, ['AWS4-HMAC-SHA256', stamp, scope.join('/'), sha256(canonical)].join('\n'));
  if (expected.toString('hex') !== signature) deny('SignatureDoesNotMatch', 'The signature is wrong');
  if (keys.expiresAt <= cloud.now()) deny('ExpiredToken', 'The security token has expired');
  return Object.assign(keys, { used: true });
}
