import * as v from 'valibot';
import { mfaCode, mfaSerial } from '../../src/clouds/aws/mfa.js';
import { accountOfArn, regionFor } from '../../src/clouds/aws/partition.js';
import { endpointFromEnv, endpointSpec, region, roleArn } from '../../src/clouds/aws/settings.js';
import { type Context, checkReply, definePlugin, type Environment, formatDuration, setting } from '../../src/plugin.js';

const CHAINED_LIMIT_SECONDS = 3600;

const duration = v.optional(setting.durationWithin('15m', '12h'));
const sessionName = setting.matching(/^[\w+=,.@-]{2,64}$/, '2 to 64 letters, digits or characters of _+=,.@-');
const policyArn = setting.matching(/^arn:aws[a-z-]*:iam::(?:\d{12}|aws):policy\/\S+$/, 'a policy ARN');

function isJsonObject(text: string): boolean {
  try {
    return text.trimStart().startsWith('{') && Boolean(JSON.parse(text));
  } catch {
    return false;
  }
}

/** JSON text, or the same document written as YAML. */
const policy = v.pipe(
  v.union([v.string(), v.record(v.string(), v.unknown())], 'must be a policy document'),
  v.transform((document) => (typeof document === 'string' ? document : JSON.stringify(document))),
  v.check(isJsonObject, 'must be a JSON policy document'),
  v.transform((document) => JSON.stringify(JSON.parse(document))),
  v.maxLength(2048, 'is longer than the 2,048 characters that STS allows'),
);

const settings = v.object({
  principal: v.object({
    assume_role: roleArn,
    region: v.optional(region),
    session_name: v.optional(sessionName),
    duration,
    external_id: v.optional(setting.matching(/^[\w+=,.@:/-]{2,1224}$/, '2 to 1,224 letters, digits or _+=,.@:/-')),
    source_identity: v.optional(sessionName),
    session_tags: v.optional(setting.pairs(setting.matching(/^.{1,128}$/, 'at most 128 characters'))),
    policy: v.optional(policy),
    policy_arns: v.optional(v.pipe(setting.listOf(policyArn), v.maxLength(10, 'must have at most 10 items'))),
    mfa_arn: v.optional(mfaSerial),
  }),
  session: v.optional(v.object({ duration: v.optional(setting.durationWithin('15m', '36h')) }), {}),
  spec: endpointSpec,
});

/** Names a person in CloudTrail, and stays the same through every renewal. */
function defaultSessionName(env: Environment): string {
  const user = env.GITHUB_ACTOR || env.GITLAB_USER_LOGIN || env.USER || env.USERNAME || env.LOGNAME;
  return (user ? `tfauth-${user}` : 'tfauth').replace(/[^\w+=,.@-]/g, '-').slice(0, 64);
}

function clampChained(seconds: number | undefined, { log }: Context): number | undefined {
  if (seconds === undefined || seconds <= CHAINED_LIMIT_SECONDS) return seconds;
  log.info(
    `AWS limits a role assumed from another role to 1 h, so asking for that, not ${formatDuration(seconds * 1000)}`,
  );
  return CHAINED_LIMIT_SECONDS;
}

export const assumeRole = definePlugin({
  kind: 'aws/assume-role',
  settings,
  accepts: ['aws'],
  yields: 'aws',
  describe: ({ principal: { assume_role, region } }) => ({
    region,
    account: accountOfArn(assume_role),
    target: assume_role,
  }),
  cacheKey: (role, { env }) => [role, endpointFromEnv('STS', env)],

  async authenticate({ principal, session, spec }, upstream, context) {
    const { connectSts, explainSts, sessionKeysOf } = await import('../../src/clouds/aws/sts.js');
    const { AssumeRoleCommand } = await import('@aws-sdk/client-sts');
    const arn = principal.assume_role;
    const location = {
      region: regionFor(arn, principal.region, upstream.region),
      endpointUrl: spec.endpoint_url ?? upstream.endpointUrl,
    };
    const chained = !upstream.origin.startsWith('user-');
    const wanted = principal.duration ?? session.duration;
    const command = new AssumeRoleCommand({
      RoleArn: arn,
      RoleSessionName: principal.session_name ?? defaultSessionName(context.env),
      DurationSeconds: chained ? clampChained(wanted, context) : wanted,
      ExternalId: principal.external_id,
      SourceIdentity: principal.source_identity,
      Tags: principal.session_tags && Object.entries(principal.session_tags).map(([Key, Value]) => ({ Key, Value })),
      Policy: principal.policy,
      PolicyArns: principal.policy_arns?.map((each) => ({ arn: each })),
      SerialNumber: principal.mfa_arn,
      TokenCode: principal.mfa_arn && (await mfaCode(principal.mfa_arn, context)),
    });
    const sts = connectSts({ ...location, credentials: upstream }, context);
    const output = await sts
      .send((client) => client.send(command))
      .catch((error) => {
        throw explainSts(error, `assume ${arn}`, `Check that the role's trust policy admits ${upstream.principal}.`);
      });
    const { AssumedRoleUser } = checkReply(
      v.object({ AssumedRoleUser: v.object({ Arn: setting.text }) }),
      output,
      'AWS STS',
    );
    return {
      ...sessionKeysOf(output, sts),
      ...location,
      accountId: accountOfArn(AssumedRoleUser.Arn),
      principal: AssumedRoleUser.Arn,
      origin: chained ? 'chained-role' : 'role',
      renewable: principal.mfa_arn ? false : undefined,
    };
  },
});
