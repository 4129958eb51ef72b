// Gives each of Terragrunt's units the credentials of the identity that owns it.

import { type Environment, environmentWith, unsetting, type Variables } from '../../system/environment.js';
import { type Acting, leadOf } from '../../terraform/ownership/lead.js';
import { invocationIn } from '../../terraform/terragrunt/invocation.js';
import type { SignedInIdentity } from '../identities.js';

const KEY_VARIABLES = ['AWS_ACCESS_KEY_ID', 'AWS_SECRET_ACCESS_KEY', 'AWS_SESSION_TOKEN'];

/** The environments of a run, apart from Terraform's settings. */
export interface RunEnvironments {
  as(acting: Acting): Promise<Environment>;
  /** All that have been given out so far. */
  all(): Promise<Environment[]>;
}

export interface UnitCredentials {
  environments: RunEnvironments;
  /** For a program that passes a shim. They renew. */
  forCall(acting: Acting, env: Environment): Promise<Variables>;
  /** For Terragrunt's own work in a unit, such as `get_aws_account_id()` and creating a bucket. */
  forTerragrunt(acting: Acting, env: Environment): Promise<Variables>;
}

export function createUnitCredentials(environments: RunEnvironments, identities: SignedInIdentity[]): UnitCredentials {
  const givenKeys = new Set<string | undefined>();

  /** A variable that the user's code has changed is the user's. An auth command leaves an empty value for none. */
  async function forCall(acting: Acting, env: Environment): Promise<Variables> {
    const wanted = await environments.as(acting);
    const given = await environments.all();
    const isOurs = (name: string): boolean => given.some((each) => (each[name] ?? '') === (env[name] ?? ''));
    const differs = (name: string): boolean => given.some((each) => each[name] !== wanted[name]);
    const names = [...new Set(given.flatMap(Object.keys))].filter((name) => differs(name) && isOurs(name));
    return {
      ...Object.fromEntries(names.map((name) => [name, wanted[name]])),
      ...unsetting(givenKeys.has(env.AWS_ACCESS_KEY_ID) ? KEY_VARIABLES : []),
    };
  }

  /** Terragrunt takes a profile only from its own process, and from a unit's variables only plain keys. */
  async function forTerragrunt(acting: Acting, env: Environment): Promise<Variables> {
    const variables = await forCall(acting, env);
    const owner = identities.find(({ hop }) => hop === acting.lead);
    const ofProcess = invocationIn(env)?.identity ?? leadOf(identities.map(({ hop }) => hop)).name;
    const hasOtherKeys = Boolean(environmentWith(env, variables).AWS_ACCESS_KEY_ID);
    if (owner?.hop.yields !== 'aws' || owner.hop.name === ofProcess || hasOtherKeys) return variables;
    const { credentials } = await owner.lease.current();
    if (credentials.type !== 'aws') return variables;
    givenKeys.add(credentials.accessKeyId);
    return {
      ...variables,
      AWS_ACCESS_KEY_ID: credentials.accessKeyId,
      AWS_SECRET_ACCESS_KEY: credentials.secretAccessKey,
      AWS_SESSION_TOKEN: credentials.sessionToken,
    };
  }

  return { environments, forCall, forTerragrunt };
}
