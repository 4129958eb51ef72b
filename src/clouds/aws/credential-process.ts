import type { AwsCredentials } from '../../credentials.js';

export type ProcessKeys = Pick<AwsCredentials, 'accessKeyId' | 'secretAccessKey' | 'sessionToken'> & {
  accountId?: string;
};

export function credentialProcessOutput(credentials: ProcessKeys, expiry: number | undefined): string {
  return JSON.stringify({
    Version: 1,
    AccessKeyId: credentials.accessKeyId,
    SecretAccessKey: credentials.secretAccessKey,
    SessionToken: credentials.sessionToken,
    Expiration: expiry === undefined ? undefined : new Date(expiry).toISOString(),
    AccountId: credentials.accountId || undefined,
  });
}
