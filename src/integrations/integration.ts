// The contract that the kinds of registry and cluster are written against.
import * as v from 'valibot';
import type { NetworkContext } from '../clouds/cloud.js';
import type { Credentials, CredentialsOf, CredentialType } from '../credentials.js';
import { matching, oneOf, text } from '../text/setting.js';

export interface Registry<Settings = unknown, Kind = Credentials> {
  username: string;
  host(settings: Settings, credentials: Kind): string;
  password(settings: Settings, credentials: Kind, context: NetworkContext): Promise<string>;
  /** The resource to get credentials for when the usual ones are refused. */
  ownResource?: string;
}

/** Holds no secret, and is remembered in clear. */
export interface ClusterAddress {
  /** What the cloud's own CLI would call the context. */
  name: string;
  server: string;
  /** PEM, in base64. None where a public authority has signed the server's certificate. */
  certificateAuthority?: string;
  /** The resource that `token` needs credentials for. */
  resource?: string;
}

export interface Cluster<Settings = unknown, Kind = Credentials> {
  locate(settings: Settings, credentials: Kind, context: NetworkContext): Promise<ClusterAddress>;
  /** No token is used past the credentials' own expiry, so `expiresAt` is only for one that ends sooner. */
  token(settings: Settings, credentials: Kind, context: NetworkContext): Promise<{ token: string; expiresAt?: number }>;
}

export interface Integration<Settings = unknown, Accepted extends CredentialType = CredentialType> {
  kind: string;
  /** Reads the entry's `spec`. */
  settings: v.GenericSchema<unknown, Settings>;
  accepts: Accepted;
  registry?: Registry<Settings, CredentialsOf<Accepted>>;
  cluster?: Cluster<Settings, CredentialsOf<Accepted>>;
}

export function defineIntegration<Settings, const Accepted extends CredentialType>(
  integration: Integration<Settings, Accepted>,
): Integration {
  // It is passed only the settings that its schema gave, and the type that it accepts.
  return integration as unknown as Integration;
}

/** What every kind of cluster takes under `spec.cluster`. */
export const clusterSettings = {
  name: matching(/^\w[\w-]*$/, "a cluster's name"),
  alias: v.optional(text),
  kubeconfig: v.optional(
    v.object({
      path: v.optional(text),
      mode: v.optional(matching(/^(?:0o?)?[0-7]{3}$/, 'a file mode such as 0600')),
      update: v.optional(oneOf(['merge', 'replace', 'error'])),
    }),
    {},
  ),
};

export type ClusterSettings = v.InferOutput<v.ObjectSchema<typeof clusterSettings, undefined>>;
