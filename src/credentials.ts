interface Issued {
  /** Who these credentials are, for display. */
  principal?: string;
  /** Epoch milliseconds on this machine's clock. Credentials without one are never cached. */
  expiresAt?: number;
  /** Set by a sign-in: whether it can be extended without a person. */
  renewable?: boolean;
  /** Something to warn of whenever they are handed to a program. */
  caveat?: string;
}

/** Nothing of ours: what a chain's root is given, and what leaves a child with the credentials that it inherits. */
export interface NoCredentials extends Issued {
  type: 'none';
}

/** Where the next AWS call goes unless its own settings say otherwise. */
export interface AwsLocation {
  region?: string;
  endpointUrl?: string;
}

export interface AwsCredentials extends Issued, AwsLocation {
  type: 'aws';
  accessKeyId: string;
  secretAccessKey: string;
  sessionToken?: string;
  accountId: string;
  /** How the keys were issued, which decides the durations that STS and the console allow next. */
  origin: 'role' | 'chained-role' | 'user-session' | 'user-keys' | 'root';
}

export interface AwsSsoToken extends Issued, AwsLocation {
  type: 'aws-sso';
  accessToken: string;
  region: string;
}

export interface OidcToken extends Issued, AwsLocation {
  type: 'oidc';
  token: string;
  /** The duration of a role that sets none itself. */
  sessionSeconds?: number;
}

export type Credentials = NoCredentials | AwsCredentials | AwsSsoToken | OidcToken;
export type CredentialType = Credentials['type'];
export type CredentialsOf<Type extends CredentialType> = Extract<Credentials, { type: Type }>;
