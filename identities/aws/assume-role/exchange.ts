import { AssumeRoleCommand, AssumeRoleWithSAMLCommand, AssumeRoleWithWebIdentityCommand } from '@aws-sdk/client-sts';
import * as v from 'valibot';
import { mfaCode } from '../../../src/clouds/aws/mfa.js';
import { accountOfArn, regionFor, stsRegionFor, subjectOfArn } from '../../../src/clouds/aws/partition.js';
import { refusalOf } from '../../../src/clouds/aws/sdk.js';
import { connectSts, explainSts, type Sts, sessionKeysOf } from '../../../src/clouds/aws/sts.js';
import {
  type AwsCredentials,
  type Context,
  checkReply,
  type Environment,
  formatDuration,
  isTfauthError,
  type OidcToken,
  type SamlAssertion,
  setting,
  TfauthError,
} from '../../../src/plugin.js';
import { claimsOf, describeClaims } from '../../../src/sign-in/claims.js';
import type { Settings } from './settings.js';

const CHAINED_LIMIT_SECONDS = 3600;
const USUAL_AUDIENCE = 'sts.amazonaws.com';
/** With a token or an assertion, STS takes these from it. */
const SIGNED_ONLY = ['external_id', 'source_identity', 'session_tags', 'mfa_arn'] as const;

const userReply = v.object({ AssumedRoleUser: v.object({ Arn: setting.text }) });

type Upstream = AwsCredentials | OidcToken | SamlAssertion;

interface Exchange {
  principal: Settings['principal'];
  /** What every form of the call takes. */
  input: { RoleArn: string; DurationSeconds?: number; Policy?: string; PolicyArns?: { arn: string }[] };
  sts: Sts;
  context: Context;
}

/** Names a person in CloudTrail, and stays the same through every renewal. */
function sessionName({ session_name }: Settings['principal'], env: Environment): string {
  const user = env.GITHUB_ACTOR || env.GITLAB_USER_LOGIN || env.USER || env.USERNAME || env.LOGNAME;
  return session_name ?? (user ? `tfauth-${user}` : 'tfauth').replace(/[^\w+=,.@-]/g, '-').slice(0, 64);
}

function clampChained(seconds: number | undefined, { logOnce }: Context): number | undefined {
  if (seconds === undefined || seconds <= CHAINED_LIMIT_SECONDS) return seconds;
  const wanted = formatDuration(seconds * 1000);
  logOnce('info', `AWS limits a role assumed from another session to 1 h, so asking for that, not ${wanted}`);
  return CHAINED_LIMIT_SECONDS;
}

async function withKeys({ principal, input, sts, context }: Exchange, caller: AwsCredentials): Promise<unknown> {
  const command = new AssumeRoleCommand({
    ...input,
    RoleSessionName: sessionName(principal, context.env),
    ExternalId: principal.external_id,
    SourceIdentity: principal.source_identity,
    Tags: principal.session_tags && Object.entries(principal.session_tags).map(([Key, Value]) => ({ Key, Value })),
    SerialNumber: principal.mfa_arn,
    TokenCode: principal.mfa_arn && (await mfaCode(principal.mfa_arn, context, principal.mfa_process)),
  });
  return sts
    .send((client) => client.send(command))
    .catch((error) => {
      const hint = `Check that the role's trust policy admits ${caller.principal ?? 'this user'}.`;
      throw explainSts(error, `assume ${input.RoleArn}`, hint);
    });
}

function tokenHint(reason: string, token: string): string {
  if (/expired/i.test(reason)) return 'Have the CI system issue a longer-lived token, or read it from a file or URL.';
  if (!/audience/i.test(reason)) return "Compare these claims with the conditions in the role's trust policy.";
  const usual = [claimsOf(token).aud].flat().includes(USUAL_AUDIENCE);
  const other = usual ? '' : `, or ask for the other usual audience, ${USUAL_AUDIENCE} (spec.audience)`;
  return `Add this audience to the OIDC provider in IAM${other}.`;
}

async function withToken({ principal, input, sts, context }: Exchange, { token }: OidcToken): Promise<unknown> {
  const RoleSessionName = sessionName(principal, context.env);
  const command = new AssumeRoleWithWebIdentityCommand({ ...input, RoleSessionName, WebIdentityToken: token });
  return sts
    .send((client) => client.send(command))
    .catch((cause) => {
      const error = explainSts(cause, `assume ${input.RoleArn}`, tokenHint(refusalOf(cause)?.reason ?? '', token));
      if (isTfauthError(error, 'denied')) error.message += `\n  The token has:${describeClaims(token)}`;
      throw error;
    });
}

async function withAssertion({ input, sts }: Exchange, { assertion, roles }: SamlAssertion): Promise<unknown> {
  const granted = roles.find(({ roleArn }) => roleArn === input.RoleArn);
  if (!granted) {
    const listing = roles.map(({ roleArn }) => `\n    ${roleArn}`).join('');
    throw new TfauthError('denied', `the assertion does not grant ${input.RoleArn}. It grants:${listing}`, {
      hint: "Name one of those in assume_role, or ask the identity provider's administrator for the role.",
    });
  }
  const command = new AssumeRoleWithSAMLCommand({
    ...input,
    PrincipalArn: granted.providerArn,
    SAMLAssertion: assertion,
  });
  return sts
    .send((client) => client.send(command))
    .catch((error) => {
      throw explainSts(
        error,
        `assume ${input.RoleArn}`,
        `Check that the role's trust policy admits ${granted.providerArn}.`,
      );
    });
}

function exchangeFor(exchange: Exchange, upstream: Upstream): Promise<unknown> {
  if (upstream.type === 'aws') return withKeys(exchange, upstream);
  return upstream.type === 'oidc' ? withToken(exchange, upstream) : withAssertion(exchange, upstream);
}

export async function assume(
  { principal, session, spec }: Settings,
  upstream: Upstream,
  context: Context,
): Promise<AwsCredentials> {
  const location = {
    region: regionFor(principal.assume_role, principal.region, upstream.region),
    endpointUrl: spec.endpoint_url ?? upstream.endpointUrl,
  };
  const caller = upstream.type === 'aws' ? upstream : undefined;
  const chained = caller !== undefined && caller.origin !== 'user-keys';
  const seconds =
    principal.duration ?? session.duration ?? (upstream.type === 'aws' ? undefined : upstream.sessionSeconds);
  const unused = SIGNED_ONLY.filter((key) => !caller && principal[key]);
  if (unused.length > 0) context.logOnce('warn', `STS takes no ${unused.join(' or ')} when a role follows a provider`);

  const region = caller ? stsRegionFor(location.region, caller.region) : location.region;
  const sts = connectSts({ ...location, region, credentials: caller }, context);
  const input = {
    RoleArn: principal.assume_role,
    DurationSeconds: chained ? clampChained(seconds, context) : seconds,
    Policy: principal.policy,
    PolicyArns: principal.policy_arns?.map((arn) => ({ arn })),
  };
  const output = await exchangeFor({ principal, input, sts, context }, upstream);
  const { Arn } = checkReply(userReply, output, 'AWS STS').AssumedRoleUser;
  return {
    ...sessionKeysOf(output, sts),
    ...location,
    accountId: accountOfArn(Arn),
    principal: Arn,
    // An identity provider names a SAML session after the person. Any other is named by the process that renews it.
    subject: upstream.type === 'saml' ? undefined : subjectOfArn(Arn),
    origin: chained ? 'chained-role' : 'role',
    profileRegion: caller?.profileRegion,
    renewable: caller && principal.mfa_arn && !principal.mfa_process ? false : undefined,
  };
}
