// Terragrunt may give a unit other credentials than the run's: from `iam_role`, a flag, or an auth command of the user's.

import { accountOfArn } from '../../clouds/aws/partition.js';
import type { AwsLocation } from '../../credentials.js';
import { messageOf } from '../../errors.js';
import { expectedAccount } from '../../resolver/chain.js';
import type { Session } from '../../resolver/session.js';
import type { Environment } from '../../system/environment.js';
import { isStateless } from '../../terraform/cli/subcommands.js';
import type { Review } from '../../terraform/guard/guard.js';
import { refused } from '../../terraform/guard/protection.js';
import { invocationIn } from '../../terraform/terragrunt/invocation.js';
import type { SignedInIdentity } from '../identities.js';

/** The `account_id` guard, for a principal that Terragrunt puts in the identity's place. */
export function checkPrincipal(arn: string, { cloud, hop }: SignedInIdentity, expected: string | undefined): void {
  const account = accountOfArn(arn);
  if (!expected || !account || account === expected || hop.yields !== 'aws') return;
  throw refused({
    message: `Terragrunt would work as ${arn}, in the ${cloud?.accountNoun} ${account}, and the account_id of ${hop.name} is ${expected}`,
    hint: "Drop iam_role, --iam-assume-role or --auth-provider-cmd, or run it as that account's identity.",
  });
}

export interface OtherPrincipal {
  /** The identity whose place it takes. */
  identity: SignedInIdentity;
  /** Known only for AWS keys. */
  arn?: string;
  warning: string;
}

/** `env` is what Terraform is about to get, and `given` what the run has for it. */
type Environments = Record<'env' | 'given', Environment>;

async function askWhoseKeys(session: Session, env: Environment, { issued }: SignedInIdentity): Promise<string> {
  const { getCallerIdentity } = await import('../../clouds/aws/sts.js');
  const { region, endpointUrl } = issued.credentials as AwsLocation;
  const { AWS_ACCESS_KEY_ID: accessKeyId = '', AWS_SECRET_ACCESS_KEY: secretAccessKey = '' } = env;
  const sessionToken = env.AWS_SESSION_TOKEN || undefined;
  return getCallerIdentity({ accessKeyId, secretAccessKey, sessionToken, region, endpointUrl }, session);
}

/** The check throws where an identity has an `account_id` that the other credentials do not meet, or cannot be shown to. */
export function createPrincipalCheck(
  session: Session,
): (identities: SignedInIdentity[], review: Review, environments: Environments) => Promise<OtherPrincipal[]> {
  const arns = new Map<string | undefined, string>();

  function unverified(identity: SignedInIdentity, what: string, mustKnow: boolean): OtherPrincipal {
    const [doubt, { name }] = [`Terragrunt gives Terraform ${what}`, identity.hop];
    if (!mustKnow) return { identity, warning: `${doubt}, so it may not work as ${name}` };
    throw refused({
      message: `${doubt}, so the account_id of ${name} cannot be checked`,
      hint: 'Let tfauth supply the credentials, or take account_id out.',
    });
  }

  async function check(
    identity: SignedInIdentity,
    account: string | undefined,
    { env, given }: Environments,
  ): Promise<OtherPrincipal | undefined> {
    const changed = identity.cloud?.competing(env).filter((name) => env[name] && env[name] !== given[name]) ?? [];
    if (changed.length === 0) return undefined;
    if (!changed.includes('AWS_ACCESS_KEY_ID'))
      return unverified(identity, changed.join(' and '), Boolean(account && invocationIn(env)?.hasAuthCommand));
    let arn = arns.get(env.AWS_ACCESS_KEY_ID);
    try {
      arn ??= await askWhoseKeys(session, env, identity);
    } catch (error) {
      return unverified(identity, `AWS keys of an unknown account (${messageOf(error)})`, Boolean(account));
    }
    arns.set(env.AWS_ACCESS_KEY_ID, arn);
    checkPrincipal(arn, identity, account);
    return {
      identity,
      arn,
      warning: `Terragrunt gives Terraform the credentials of ${arn}, in place of those of ${identity.hop.name}`,
    };
  }

  return async (identities, { call, acting, account }, environments) => {
    // Reading another identity's outputs may well take a role in that one's account.
    if (call.invocation || isStateless(call.command) || call.unit?.isOthers) return [];
    const firsts = identities.filter((each) => each === identities.find(({ cloud }) => cloud === each.cloud));
    const checks = firsts.map((each) =>
      check(each, each.hop === acting.lead ? account : expectedAccount(each.hop), environments),
    );
    return (await Promise.all(checks)).flatMap((other) => other ?? []);
  };
}
