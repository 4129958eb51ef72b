// Requests to S3 and IAM. Their SDK clients would add megabytes for a dozen calls, so only the signer is the SDK's.

import { createHash, createHmac, type Hash, type Hmac } from 'node:crypto';
import { SignatureV4 } from '@smithy/signature-v4';
import type { HttpRequest, HttpResponse } from '../../network/http.js';
import type { NetworkContext } from '../cloud.js';
import type { AwsKeys } from './sdk.js';

export interface SignedRequest extends Pick<HttpRequest, 'method' | 'headers' | 'once' | 'repeatable'> {
  service: 's3' | 'iam';
  region: string;
  keys: AwsKeys;
  /** Without a query, and with its path encoded already. */
  url: URL;
  query?: Record<string, string>;
  body?: string;
}

/** The signer takes its hash function as a class. */
class Sha256 {
  private readonly hash: Hash | Hmac;
  constructor(secret?: unknown) {
    this.hash = secret ? createHmac('sha256', secret as Uint8Array) : createHash('sha256');
  }
  update(data: unknown): void {
    this.hash.update(data as Uint8Array);
  }
  async digest(): Promise<Uint8Array> {
    return this.hash.digest();
  }
}

export const encodeStrictly = (text: string): string =>
  encodeURIComponent(text).replace(/[!'()*]/g, (character) => `%${character.charCodeAt(0).toString(16).toUpperCase()}`);

export async function sendSigned(request: SignedRequest, { http }: NetworkContext): Promise<HttpResponse> {
  const { service, region, keys, url, query = {}, body, method = 'GET', once, repeatable } = request;
  const { accessKeyId, secretAccessKey, sessionToken } = keys;
  const signer = new SignatureV4({
    service,
    region,
    credentials: { accessKeyId, secretAccessKey, sessionToken },
    sha256: Sha256,
    uriEscapePath: false,
  });
  const search = Object.entries(query)
    .map((pair) => pair.map(encodeStrictly).join('='))
    .join('&');

  async function send(clockOffset: number): Promise<HttpResponse> {
    const unsigned = {
      method,
      protocol: url.protocol,
      hostname: url.hostname,
      path: url.pathname,
      query,
      body,
      headers: { ...request.headers, host: url.host },
    };
    const { headers } = await signer.sign(unsigned, { signingDate: new Date(Date.now() + clockOffset) });
    const isThrottled = ({ status, body }: HttpResponse): boolean =>
      status === 400 && body.includes('<Code>Throttling');
    return http({
      url: `${url.href}${search && `?${search}`}`,
      method,
      headers,
      body,
      once,
      repeatable,
      isThrottled,
      userEndpoint: true,
    });
  }
  const response = await send(0);
  // The reply to a HEAD does not say that the clock is why.
  return response.status === 403 && Math.abs(response.clockOffset) > 240_000 ? send(response.clockOffset) : response;
}
