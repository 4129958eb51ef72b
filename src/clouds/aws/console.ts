import { GetFederationTokenCommand } from '@aws-sdk/client-sts';
import * as v from 'valibot';
import type { AwsCredentials } from '../../credentials.js';
import { TfauthError } from '../../errors.js';
import { checkReply, jsonOf } from '../../network/reply.js';
import { markSecret } from '../../text/redact.js';
import { text } from '../../text/setting.js';
import type { ConsoleLink, ConsoleRequest, NetworkContext } from '../cloud.js';
import { partitionOfRegion, regionFor } from './partition.js';
import type { AwsKeys } from './sdk.js';
import { connectSts, explainSts, sessionKeysOf } from './sts.js';

/** A federated user gets what both this and the user's own policies allow. */
const ALLOW_ALL = JSON.stringify({
  Version: '2012-10-17',
  Statement: [{ Effect: 'Allow', Action: '*', Resource: '*' }],
});

/** Services whose console path is not their usual name. */
const PATHS = new Map(
  Object.entries({
    dynamodb: 'dynamodbv2',
    elb: 'ec2',
    eventbridge: 'events',
    logs: 'cloudwatch',
    opensearch: 'aos',
    ssm: 'systems-manager',
    sso: 'singlesignon',
    stepfunctions: 'states',
    waf: 'wafv2',
  }),
);

function checkDuration(seconds: number | undefined, longestHours: number): number | undefined {
  if (seconds === undefined || (seconds >= 900 && seconds <= longestHours * 3600)) return seconds;
  throw new TfauthError('usage', `this console session can last from 15m to ${longestHours}h`, {
    hint: 'Change --duration, or console.session_duration.',
  });
}

/** Long-term keys cannot open the console, but can be exchanged for keys that do. */
async function federate(user: AwsCredentials, seconds: number | undefined, context: NetworkContext): Promise<AwsKeys> {
  const sts = connectSts(
    { region: user.region ?? 'us-east-1', endpointUrl: user.endpointUrl, credentials: user },
    context,
  );
  const Name = (user.principal?.split(/[/:]/).at(-1) ?? 'tfauth').slice(0, 32).padEnd(2, '_');
  const command = new GetFederationTokenCommand({
    Name,
    Policy: ALLOW_ALL,
    DurationSeconds: checkDuration(seconds, 36),
  });
  const output = await sts
    .send((client) => client.send(command))
    .catch((error) => {
      throw explainSts(
        error,
        'federate the user',
        'Allow the user sts:GetFederationToken, or open the console as a role.',
      );
    });
  return sessionKeysOf(output, sts);
}

async function sessionFields(
  credentials: AwsCredentials,
  seconds: number | undefined,
  context: NetworkContext,
): Promise<Record<string, string>> {
  const { origin } = credentials;
  if (origin === 'user-session') {
    throw new TfauthError('usage', "an IAM user's session keys cannot open the console", {
      hint: 'Use a role, or aws/user.',
    });
  }
  const keys = origin === 'user-keys' ? await federate(credentials, seconds, context) : credentials;
  markSecret(keys.secretAccessKey);
  markSecret(keys.sessionToken);
  const Session = JSON.stringify({
    sessionId: keys.accessKeyId,
    sessionKey: keys.secretAccessKey,
    sessionToken: keys.sessionToken,
  });
  if (seconds === undefined || origin === 'user-keys') return { Session };
  if (origin === 'role') return { Session, SessionDuration: String(checkDuration(seconds, 12)) };
  context.log.info('AWS ends the console session of a chained role or root task with its credentials, within 1 h');
  return { Session };
}

export async function consoleLink(
  credentials: AwsCredentials,
  request: ConsoleRequest,
  context: NetworkContext,
): Promise<ConsoleLink> {
  const { name, homeRegion, webDomain } = partitionOfRegion(credentials.region ?? '');
  if (!webDomain) {
    throw new TfauthError('usage', `the console's address in ${name} is not public`, {
      hint: 'Sign in through your portal.',
    });
  }
  const region = regionFor(`arn:${name}:`, request.region, credentials.region);
  // The European Sovereign Cloud has regional hosts only.
  const prefix = region === homeRegion && name !== 'aws-eusc' ? '' : `${region}.`;
  const domain = (service: string): string => `https://${prefix}${service}.${webDomain}`;
  const { destination = 'console', issuer } = request;
  const service = typeof destination === 'string' && (PATHS.get(destination) ?? destination);
  const Destination = service ? `${domain('console')}/${service}/home?region=${region}` : String(destination);

  if (credentials.origin === 'console-session') {
    context.log.info(
      `these credentials come from your browser's own session, so check that it is still ${credentials.principal}`,
    );
    return { url: Destination, secret: false };
  }
  const endpoint = `${domain('signin')}/federation`;
  const form = new URLSearchParams({
    Action: 'getSigninToken',
    ...(await sessionFields(credentials, request.seconds, context)),
  });
  const headers = { 'content-type': 'application/x-www-form-urlencoded' };
  const { status, body } = await context.http({
    url: endpoint,
    method: 'POST',
    repeatable: true,
    headers,
    body: String(form),
  });
  if (status !== 200) {
    throw new TfauthError('denied', `AWS refused a console session for these credentials (HTTP ${status})`, {
      hint: form.has('SessionDuration') ? 'Try without a duration.' : 'Sign in again with --force.',
    });
  }
  const { SigninToken } = checkReply(v.object({ SigninToken: text }), jsonOf(body), 'AWS sign-in');
  markSecret(SigninToken);
  return {
    url: `${endpoint}?${new URLSearchParams({ Action: 'login', Issuer: issuer, Destination, SigninToken })}`,
    secret: true,
  };
}
