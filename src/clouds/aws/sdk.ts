// Runs AWS SDK clients under our network policy, and cut off from ambient profiles and keys.

import { Readable } from 'node:stream';
import type { AwsCredentials } from '../../credentials.js';
import { isTfauthError, TfauthError } from '../../errors.js';
import type { HttpResponse } from '../../network/http.js';
import { unexpectedReply } from '../../network/reply.js';
import type { NetworkContext } from '../cloud.js';
import { type AwsService, endpointFromEnv } from './settings.js';
import { usesFips } from './shared-config.js';
import { withoutVersionWarning } from './version-warning.js';

const THROTTLED = /Throttling|RequestLimitExceeded/;
/** STS says the last when it cannot reach the token's issuer. */
const TRANSIENT = /RequestTimeout|IDPCommunicationError|retrieve verification key/;
/** Identity Center has no FIPS hosts, though the SDK makes up their names. Its requests are not signed. */
const NO_SUCH_HOST = /^(oidc|portal\.sso)-fips\./;
const WITHOUT_FIPS = ['SSO', 'SSO_OIDC', 'ECR_PUBLIC'];
const DEAD_KEYS = /^(?:ExpiredToken|InvalidClientTokenId|UnrecognizedClient)/;
const SKEWED = /Signature (?:expired|not yet current)|RequestTimeTooSkewed|RequestExpired/;

export type AwsKeys = Pick<AwsCredentials, 'accessKeyId' | 'secretAccessKey' | 'sessionToken'>;

export interface AwsTarget {
  service: AwsService;
  region: string;
  endpointUrl?: string;
  credentials?: AwsKeys;
}

interface SdkRequest {
  method: string;
  protocol: string;
  hostname: string;
  port?: number;
  path: string;
  query?: Record<string, string | string[] | null>;
  headers: Record<string, string>;
  body?: string | Uint8Array;
}

/** A refusal by the service itself, as opposed to a fault on the way there. */
export interface AwsRefusal {
  name: string;
  status: number;
  reason: string;
  /** The keys that signed the request are no longer good. */
  deadKeys: boolean;
}

export interface AwsCaller<Client> {
  send<Output>(call: (client: Client) => Promise<Output>): Promise<Output>;
  /** Converts a time that the service stated to this machine's clock. */
  localTime(serviceTime: Date | number): number;
}

export function urlOfSdkRequest({ protocol, hostname, port, path, query = {} }: SdkRequest): string {
  const pairs = Object.entries(query).flatMap(([key, values]) =>
    [values ?? ''].flat().map((value) => `${encodeURIComponent(key)}=${encodeURIComponent(value)}`),
  );
  return `${protocol}//${hostname}${port ? `:${port}` : ''}${path}${pairs.length > 0 ? `?${pairs.join('&')}` : ''}`;
}

export function refusalOf(error: unknown): AwsRefusal | undefined {
  if (!(error instanceof Error) || !('$fault' in error) || /^Unknown/.test(error.name)) return undefined;
  const { $metadata, error_description } = error as {
    $metadata?: { httpStatusCode?: number };
    error_description?: string;
  };
  const said = error_description ?? (/^Unknown/.test(error.message) ? undefined : error.message);
  const reason = said && said !== error.name ? `${error.name}: ${said}` : error.name;
  return { name: error.name, status: $metadata?.httpStatusCode ?? 0, reason, deadKeys: DEAD_KEYS.test(error.name) };
}

/** Turns a service's refusal of an IAM action into our error. */
export function explainDenial(error: unknown, action: string): unknown {
  const refusal = refusalOf(error);
  if (!refusal) return error;
  return new TfauthError('denied', `AWS refused ${action}: ${refusal.reason}`, {
    hint: `Check the name and region, and that this identity is allowed ${action}.`,
    upstreamRejected: refusal.deadKeys,
  });
}

/** Settings for a client whose requests go through our policy. */
export function transport({ http }: NetworkContext, onResponse?: (response: HttpResponse) => void): object {
  const handle = async (request: SdkRequest): Promise<object> => {
    const hostname = request.hostname.replace(NO_SUCH_HOST, '$1.');
    const response = await http({
      ...request,
      url: urlOfSdkRequest({ ...request, hostname }),
      headers: hostname === request.hostname ? request.headers : { ...request.headers, host: hostname },
      // A code or a refresh token is spent by the first request that arrives.
      repeatable:
        !request.path.endsWith('/token') && !(typeof request.body === 'string' && request.body.includes('TokenCode=')),
      isTransient: ({ status, body }) => status === 400 && TRANSIENT.test(body.toString()),
      // The SDK's own endpoints are all HTTPS.
      userEndpoint: true,
      isThrottled: ({ status, body }) => status === 400 && THROTTLED.test(body.toString()),
    });
    onResponse?.(response);
    return {
      response: { statusCode: response.status, headers: response.headers, body: Readable.from([response.body]) },
    };
  };
  // The `auto` defaults mode would probe the instance metadata address.
  return { requestHandler: { handle }, maxAttempts: 1, retryMode: 'standard', defaultsMode: 'standard' };
}

export function connect<Client>(
  ClientClass: new (config: object) => Client,
  target: AwsTarget,
  context: NetworkContext,
): AwsCaller<Client> {
  const { service, region, credentials } = target;
  const endpoint = target.endpointUrl ?? endpointFromEnv(service, context.env);
  if (endpoint && !URL.canParse(endpoint)) {
    throw new TfauthError('config', 'AWS_ENDPOINT_URL is not a URL', { hint: 'Correct or unset it.' });
  }
  const keys = credentials ?? { accessKeyId: '', secretAccessKey: '', sessionToken: undefined };
  let clockOffset = 0;
  const create = (): Client => {
    const config = {
      ...transport(context, (response) => {
        clockOffset = response.clockOffset;
      }),
      region,
      endpoint,
      useFipsEndpoint: !endpoint && !WITHOUT_FIPS.includes(service) && usesFips(context.env),
      ...(endpoint ? { useDualstackEndpoint: false } : {}),
      profile: 'tfauth reads no profile',
      // The SDK looks for an endpoint in the ambient profile, whichever one it is given.
      ignoreConfiguredEndpointUrls: true,
      authSchemePreference: [],
      systemClockOffset: clockOffset,
      credentials: {
        accessKeyId: keys.accessKeyId,
        secretAccessKey: keys.secretAccessKey,
        sessionToken: keys.sessionToken,
      },
    };
    return withoutVersionWarning(() => new ClientClass(config));
  };
  let client = create();

  return {
    localTime: (serviceTime) => Number(serviceTime) - clockOffset,
    async send(call) {
      try {
        return await call(client).catch((error) => {
          if (clockOffset === 0 || !SKEWED.test(refusalOf(error)?.reason ?? '')) throw error;
          client = create();
          return call(client);
        });
      } catch (error) {
        if (isTfauthError(error)) throw new TfauthError(error.code, error.message, { hint: error.hint });
        // A parser's message would quote the reply, which may hold secrets.
        throw refusalOf(error) ? error : unexpectedReply(`AWS ${service.replace('_', ' ')}`);
      }
    },
  };
}
