// The metadata service of an EC2 instance: with a token (IMDSv2) where one can be had, and else without (IMDSv1).

import * as v from 'valibot';
import { currentProfile, profileSettings, unquoted } from '../../../src/clouds/aws/shared-config.js';
import type { Context, Environment, Http, HttpResponse } from '../../../src/plugin.js';
import { isTfauthError, TfauthError } from '../../../src/plugin.js';

const DEFAULT_TIMEOUT_SECONDS = 1;
const LONGEST_TIMEOUT_SECONDS = 3600;

const timedOut = v.object({ code: v.literal('ETIMEDOUT') });

interface Service {
  base: string;
  http: Http;
  timeoutSeconds: number;
}

/** One of the AWS CLI's settings, with the name that it was given under. Its variable wins over the profile. */
function settingOf(env: Environment, key: string): { name: string; value: string } {
  const variable = `AWS_${key.toUpperCase()}`;
  const value = env[variable];
  if (value) return { name: variable, value };
  return { name: key, value: unquoted(profileSettings(env, currentProfile(env)).get(key) ?? '') };
}

function timeoutOf(env: Environment): number {
  const { name, value } = settingOf(env, 'metadata_service_timeout');
  const seconds = value ? Number(value) : DEFAULT_TIMEOUT_SECONDS;
  if (seconds > 0) return Math.min(seconds, LONGEST_TIMEOUT_SECONDS);
  throw new TfauthError('config', `${name} is not a number of seconds`, { hint: 'Correct or remove it.' });
}

function baseOf(env: Environment): string {
  const usual = /^ipv6$/i.test(env.AWS_EC2_METADATA_SERVICE_ENDPOINT_MODE ?? '')
    ? '[fd00:ec2::254]'
    : '169.254.169.254';
  const base = (env.AWS_EC2_METADATA_SERVICE_ENDPOINT || `http://${usual}`).replace(/\/$/, '');
  if (URL.canParse(base)) return base;
  throw new TfauthError('config', 'AWS_EC2_METADATA_SERVICE_ENDPOINT is not a URL', { hint: 'Correct or unset it.' });
}

/** Undefined if no reply comes. The instance limits that reply's hops, and a container is often one hop too far. */
async function askForToken({ base, http }: Service, seconds: number): Promise<HttpResponse | undefined> {
  try {
    return await http({
      url: `${base}/latest/api/token`,
      method: 'PUT',
      headers: { 'x-aws-ec2-metadata-token-ttl-seconds': '60', 'content-length': '0' },
      userEndpoint: true,
      deadlineMs: seconds * 1000,
    });
  } catch (error) {
    if (isTfauthError(error) && v.is(timedOut, error.cause)) return undefined;
    throw error;
  }
}

async function askForKeys({ base, http, timeoutSeconds }: Service, token?: Buffer): Promise<HttpResponse> {
  const get = (role: string): Promise<HttpResponse> =>
    http({
      url: `${base}/latest/meta-data/iam/security-credentials/${encodeURIComponent(role)}`,
      headers: token ? { 'x-aws-ec2-metadata-token': token.toString() } : {},
      userEndpoint: true,
      // A token proves that the service is there, and worth the usual wait.
      deadlineMs: token ? undefined : timeoutSeconds * 1000,
    });
  const listed = await get('');
  return listed.status === 200 ? get(listed.body.toString().trim()) : listed;
}

function noToken({ timeoutSeconds }: Service, reply: HttpResponse | undefined, withoutV1: string): TfauthError {
  if (reply) {
    return new TfauthError('sign-in', `this instance gave no token (HTTP ${reply.status}), and ${withoutV1}`, {
      hint: 'Check that its metadata service is turned on, and offers IMDSv2.',
    });
  }
  return new TfauthError('unreachable', `this instance gave no token within ${timeoutSeconds} s, and ${withoutV1}`, {
    hint:
      "In a container, raise the instance's hop limit: aws ec2 modify-instance-metadata-options --instance-id ID " +
      '--http-put-response-hop-limit 2. If the service is only slow, raise AWS_METADATA_SERVICE_TIMEOUT.',
  });
}

/** The reply that holds the keys of the instance's role, or else the refusal. */
export async function instanceReply({ env, http }: Context): Promise<HttpResponse> {
  const service = { base: baseOf(env), http, timeoutSeconds: timeoutOf(env) };
  const first = await askForToken(service, service.timeoutSeconds);
  if (first?.status === 200) return askForKeys(service, first.body);

  const disabled = settingOf(env, 'ec2_metadata_v1_disabled');
  const reply = /^true$/i.test(disabled.value) ? undefined : await askForKeys(service);
  if (reply && reply.status !== 401) return reply;

  // Only a token will do, and the first may just have been slow.
  const last = first ?? (await askForToken(service, 2 * service.timeoutSeconds));
  if (last?.status === 200) return askForKeys(service, last.body);
  throw noToken(service, last, reply ? 'it refuses IMDSv1' : `${disabled.name} forbids IMDSv1`);
}
