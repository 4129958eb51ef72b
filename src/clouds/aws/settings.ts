import * as v from 'valibot';
import type { Environment } from '../../system/environment.js';
import { durationWithin, matching, url } from '../../text/setting.js';
import { partitionOfRegion } from './partition.js';

export const REGION = /^[a-z]{2,4}(?:-[a-z]+)+-\d{1,2}$/;

export const region = matching(REGION, 'an AWS region such as us-east-1');
export const accountId = matching(/^\d{12}$/, 'an AWS account id of 12 digits');
export const roleArn = matching(
  /^arn:aws[a-z-]*:iam::\d{12}:role\/[!-~]+$/,
  'a role ARN such as arn:aws:iam::123456789012:role/Admin',
);

/** A provider's `session`, which is the default of the roles that follow it. */
export const providerSession = v.optional(v.object({ duration: v.optional(durationWithin('15m', '12h')) }), {});

export const endpoint = { endpoint_url: v.optional(url) };
export const endpointSpec = v.optional(v.object(endpoint), {});

/** As spelled in `AWS_ENDPOINT_URL_<SERVICE>`. */
export type AwsService = 'SSO' | 'SSO_OIDC' | 'STS' | 'ECR' | 'ECR_PUBLIC' | 'EKS' | 'S3' | 'IAM';

export function endpointFromEnv(service: AwsService, env: Environment): string | undefined {
  if (env.AWS_IGNORE_CONFIGURED_ENDPOINT_URLS?.toLowerCase() === 'true') return undefined;
  return env[`AWS_ENDPOINT_URL_${service}`] || env.AWS_ENDPOINT_URL || undefined;
}

/** Where a service is called: `host` in the region's partition, unless an endpoint is set. */
export function endpointOf(
  service: AwsService,
  host: string,
  { region, endpointUrl }: { region: string; endpointUrl?: string },
  env: Environment,
): string {
  return (
    endpointUrl ?? endpointFromEnv(service, env) ?? `https://${host}.${region}.${partitionOfRegion(region).suffix}`
  );
}

/** The secrets that AWS's clients sign in with, if they find them in these variables. */
export const KEY_VARIABLES = ['AWS_ACCESS_KEY_ID', 'AWS_SECRET_ACCESS_KEY'];
export const CONTAINER_TOKEN = 'AWS_CONTAINER_AUTHORIZATION_TOKEN';
export const SOURCE_VARIABLES = [...KEY_VARIABLES, CONTAINER_TOKEN];
