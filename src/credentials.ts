interface Issued {
  /** Who these credentials are, for display. */
  principal?: string;
  /** Tells one principal from another, where `principal` is not spelled alike in every token. */
  subject?: string;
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
  /** Settings that go with the inherited credentials, such as a project. */
  variables?: Record<string, string | undefined>;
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
  /** The region of the AWS profile that they came from, for a program that is given no other. */
  profileRegion?: string;
  /** How the keys were issued, which decides the durations that STS and the console allow next. */
  origin: 'role' | 'chained-role' | 'user-session' | 'user-keys' | 'root' | 'console-session';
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

export interface SamlAssertion extends Issued, AwsLocation {
  type: 'saml';
  /** The identity provider's whole response, in base64. */
  assertion: string;
  roles: { roleArn: string; providerArn: string }[];
  /** The duration of a role that sets none itself. */
  sessionSeconds?: number;
}

export interface GcpCredentials extends Issued {
  type: 'gcp';
  accessToken: string;
  projectId?: string;
  /** The project that a user's API calls are billed to. */
  quotaProject?: string;
  zone?: string;
}

export interface AzureCredentials extends Issued {
  type: 'azure';
  accessToken: string;
  environment: 'public' | 'usgovernment' | 'china';
  tenantId: string;
  subscriptionId?: string;
  resourceGroup?: string;
  /** Azure has no variable for a token. These let Terraform repeat the sign-in by itself. */
  handOff?: Record<string, string>;
}

export type Credentials =
  NoCredentials | AwsCredentials | AwsSsoToken | OidcToken | SamlAssertion | GcpCredentials | AzureCredentials;
export type CredentialType = Credentials['type'];
export type CredentialsOf<Type extends CredentialType> = Extract<Credentials, { type: Type }>;
