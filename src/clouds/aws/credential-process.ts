import type { AwsCredentials } from '../../credentials.js';

export function credentialProcessOutput(credentials: AwsCredentials, expiry: number | undefined): string {
  return JSON.stringify({
    Version: 1,
    AccessKeyId: credentials.accessKeyId,
    SecretAccessKey: credentials.secretAccessKey,
    SessionToken: credentials.sessionToken,
    Expiration: expiry === undefined ? undefined : new Date(expiry).toISOString(),
    AccountId: credentials.accountId || undefined,
  });
}
