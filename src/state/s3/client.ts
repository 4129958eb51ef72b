import { createHash } from 'node:crypto';
import type { Element } from '@xmldom/xmldom';
import { partitionOfRegion } from '../../clouds/aws/partition.js';
import { endpointFromEnv } from '../../clouds/aws/settings.js';
import { usesFips } from '../../clouds/aws/shared-config.js';
import { encodeStrictly, sendSigned } from '../../clouds/aws/signed.js';
import { CLOUDS } from '../../clouds/index.js';
import { TfauthError } from '../../errors.js';
import type { HttpResponse } from '../../network/http.js';
import { waitUntil } from '../../network/wait.js';
import { requireXml, textIn, xmlOf } from '../../network/xml.js';
import { environmentWith } from '../../system/environment.js';
import type { BackendRequest } from '../driver.js';
import { callerFor, lacking, nameTaken, requireSetting } from '../driver.js';
import { isOn } from '../settings.js';
import { principalFor } from './principal.js';

export interface S3Call {
  /** The IAM action that it takes. */
  action: string;
  method?: string;
  key?: string;
  query?: Record<string, string>;
  body?: string;
  headers?: Record<string, string>;
  /** Leaves out the header by which S3 refuses a bucket of another account. */
  anyOwner?: boolean;
}

export interface S3 {
  bucket: string;
  address: string;
  account: string;
  /** Follows S3's word on where the bucket is. */
  region: string;
  /** Whether the backend reaches it over plain HTTP, as with an emulator. */
  plainHttp: boolean;
  send(call: S3Call): Promise<HttpResponse>;
  /** Throws a refusal, unless its code matches `expected`; that gives undefined. */
  call(call: S3Call, expected?: RegExp): Promise<HttpResponse | undefined>;
  read(call: S3Call, root: RegExp, expected?: RegExp): Promise<Element | undefined>;
}

export const listCall = (prefix: string): S3Call => ({
  action: 's3:ListBucket',
  query: { 'list-type': '2', prefix, 'max-keys': '1' },
});

const REGION = /^[a-z\d-]+$/;
const SETTLING = /^(?:OperationAborted|NoSuchBucket)$/;

/** The backend's own word on FIPS holds for STS too. */
function withFipsSetting(request: BackendRequest): BackendRequest {
  const { backend, session } = request;
  const setting = backend.settings.use_fips_endpoint;
  if (!setting) return request;
  const env = environmentWith(session.env, { AWS_USE_FIPS_ENDPOINT: String(isOn(setting)) });
  return { ...request, session: { ...session, env } };
}

export async function connectS3(given: BackendRequest): Promise<S3> {
  const request = withFipsSetting(given);
  const {
    backend: { settings },
    session,
  } = request;
  const bucket = requireSetting(request, 'bucket', /^[a-z\d][a-z\d.-]{1,61}[a-z\d]$/);
  const caller = callerFor(request, 'aws', settings.profile);
  const region = settings.region || CLOUDS.aws?.regionOf(caller, session.env) || '';
  requireSetting({ ...request, backend: { ...request.backend, settings: { region } } }, 'region', REGION);
  const endpoint =
    settings['endpoints.s3'] ||
    settings.endpoint ||
    caller.credentials.endpointUrl ||
    endpointFromEnv('S3', session.env);
  const custom = endpoint && (endpoint.includes('://') ? endpoint : `https://${endpoint}`);
  if (custom && !URL.canParse(custom))
    throw new TfauthError('config', "the s3 backend's endpoint is not a URL", { hint: 'Correct it.' });
  if (settings.sts_region) requireSetting(request, 'sts_region', REGION);
  const principal = await principalFor(request, caller, region);
  const service = `s3${usesFips(session.env) ? '-fips' : ''}${isOn(settings.use_dualstack_endpoint) ? '.dualstack' : ''}`;

  function urlOf(key = ''): URL {
    const url = new URL(custom || `https://${service}.${s3.region}.${partitionOfRegion(s3.region).suffix}`);
    const byPath =
      [settings.use_path_style, settings.force_path_style].some(isOn) ||
      bucket.includes('.') ||
      /^(?:localhost|[\d.]+|\[.*)$/.test(url.hostname);
    if (!byPath) url.hostname = `${bucket}.${url.hostname}`;
    url.pathname = [
      url.pathname.replace(/\/$/, ''),
      ...(byPath ? [bucket] : []),
      ...(key ? key.split('/').map(encodeStrictly) : []),
    ].join('/');
    return url;
  }

  async function send(call: S3Call, followed = false): Promise<HttpResponse> {
    const { method, key, query, body, anyOwner } = call;
    const headers = {
      ...call.headers,
      ...(anyOwner ? {} : { 'x-amz-expected-bucket-owner': s3.account }),
      ...(body
        ? { 'content-md5': createHash('md5').update(body).digest('base64'), 'content-type': 'application/xml' }
        : {}),
    };
    const response = await sendSigned(
      {
        service: 's3',
        region: s3.region,
        keys: await principal.keys(),
        url: urlOf(key),
        method,
        query,
        body,
        headers,
        repeatable: true,
      },
      session,
    );
    const actual = response.headers['x-amz-bucket-region'];
    if (followed || ![301, 307, 400].includes(response.status) || typeof actual !== 'string' || !REGION.test(actual))
      return response;
    s3.region = actual;
    return send(call, true);
  }

  async function call(one: S3Call, expected?: RegExp): Promise<HttpResponse | undefined> {
    // A new bucket is missing for a moment, and takes one change at a time.
    const [response, code, reason] = await waitUntil(`${s3.address} to settle`, 2, async () => {
      const sent = await send(one);
      const error = sent.status < 300 ? undefined : xmlOf(sent.body);
      const name = textIn(error, 'Code') ?? `HTTP ${sent.status}`;
      return (
        (expected?.test(name) || !SETTLING.test(name)) &&
        ([sent, name, `${name}: ${textIn(error, 'Message') ?? 'no reason given'}`] as const)
      );
    });
    if (response.status < 300) return response;
    if (expected?.test(code)) return undefined;
    if (code === 'BucketAlreadyExists') throw nameTaken(s3.address, `the account ${s3.account}`);
    if (code === 'AccessDenied') throw lacking(one.action, principal.name, s3.address, reason);
    throw new TfauthError('denied', `S3 refused ${one.action} on ${s3.address}: ${reason}`, {
      hint: 'Correct that, and run the same command again.',
    });
  }

  const s3: S3 = {
    bucket,
    address: `s3://${bucket}`,
    account: principal.account,
    region,
    plainHttp: Boolean(custom?.startsWith('http:')),
    send,
    call,
    async read(one, root, expected) {
      const response = await call(one, expected);
      return response && requireXml(response.body, root, 'S3');
    },
  };
  return s3;
}
