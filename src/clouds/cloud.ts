import type { IncomingHttpHeaders } from 'node:http';
import type { GenericSchema } from 'valibot';
import type { Credentials } from '../credentials.js';
import type { Context, Environment } from '../plugin.js';
import type { Variables } from '../system/environment.js';

/** A chosen identity, signed in. */
export interface CloudIdentity<Kind extends Credentials> {
  name: string;
  alias: string | undefined;
  credentials: Kind;
  /** From `--region`, else from the identity or the nearest one before it. */
  region: string | undefined;
  providerRegion: string | undefined;
}

/** One or more; the first is the one that a program gets by default. */
export type CloudIdentities<Kind extends Credentials> = [CloudIdentity<Kind>, ...CloudIdentity<Kind>[]];

export interface DeliveryTarget {
  /** The environment before this cloud's changes. */
  env: Environment;
  /** The part of it that the identities' own `env` sets. */
  configured: Environment;
  /** Variables that are set there and can only be emptied, not unset. */
  undeletable?: Environment;
  /** The program runs in a container, which has the files that are written here, and nothing else of this machine's. */
  inContainer?: boolean;
  /** Writes a private file that holds no cloud secret, and returns its path. */
  writeFile(name: string, content: string | Buffer): string;
  /** The same for a folder, from its files by relative path. */
  writeFolder(name: string, files: Record<string, string | Buffer>): string;
}

export interface HelperTarget extends DeliveryTarget {
  /** The command line that prints an identity's credentials for AWS's `credential_process`. */
  credentialProcess(identity: string): string[];
}

export interface StaticTarget extends HelperTarget {
  /** Given for the user's own shell. Without it the target is a child of ours, which sees none of the user's cloud files. */
  shell?: UserShell;
}

export interface UserShell {
  /** The AWS profiles that Terraform is likely to ask for there. */
  wantedProfiles(): string[];
  /** The command line that prints the keys of one of the user's own profiles. */
  userKeysProcess(profile: string): string[];
}

export interface ServerTarget extends HelperTarget {
  /** Where this cloud's `answer` is reached, without a closing slash. */
  url: string;
  secret: string;
  /** The run's private folder. */
  folder: string;
  /** Makes another, which is in memory where the system has such a place. */
  memoryFolder(): string;
  network: NetworkContext;
}

/** A request to the run's server, whose Host has been checked. */
export interface LoopbackRequest {
  method: string;
  /** What follows the cloud's own URL, starting with a slash. */
  path: string;
  query: URLSearchParams;
  form: URLSearchParams;
  headers: IncomingHttpHeaders;
}

export interface LoopbackRun<Kind extends Credentials> {
  name: string;
  /** As they were when the run began. */
  credentials: Kind;
  isSecret(presented: unknown): boolean;
  /** Current credentials, and the whole seconds to tell a client that they last. */
  serve(resource?: string): Promise<{ credentials: Kind; seconds: number }>;
}

export interface ConsoleRequest {
  /** An HTTPS URL, or the name of a service. */
  destination: URL | string | undefined;
  region: string | undefined;
  seconds: number | undefined;
  issuer: string;
}

export interface ConsoleLink {
  url: string;
  /** Whoever has the URL is signed in. */
  secret: boolean;
}

export type NetworkContext = Pick<Context, 'http' | 'env' | 'log'>;

export interface Cloud<Kind extends Credentials = Credentials> {
  title: string;
  /** What the cloud calls the thing that `accountOf` names. */
  accountNoun: string;
  /** How such a thing is named. */
  accountSchema: GenericSchema;
  /** Whether one run can hold more than one of its identities. */
  several: boolean;
  /** Variables that could make a program act as somebody else. */
  competing(env: Environment): string[];
  accountOf(credentials: Kind): string | undefined;
  regionOf(identity: CloudIdentity<Kind>, env: Environment): string | undefined;
  /** Plain values, which do not renew. */
  static(identity: CloudIdentity<Kind>, target: StaticTarget): Variables;
  /** Credentials that renew through a helper program, where the cloud's clients can run one. */
  throughHelper?(identities: CloudIdentities<Kind>, target: HelperTarget): Variables;
  renewing(identities: CloudIdentities<Kind>, target: ServerTarget): Variables | Promise<Variables>;
  /** The reply to one of the cloud's own clients; undefined unless the request holds the run's secret. */
  answer?(request: LoopbackRequest, run: LoopbackRun<Kind>): Promise<object | undefined>;
  consoleLink(credentials: Kind, request: ConsoleRequest, context: NetworkContext): Promise<ConsoleLink>;
  /** Asks the cloud who the credentials belong to. Undefined where it has no way to say. */
  verify(credentials: Kind, context: NetworkContext): Promise<string | undefined>;
  /** Why the credentials may be able to read but not to change anything. `login` gives a sign-in command with these flags. */
  writeWarning?(credentials: Kind, login: (...flags: string[]) => string): string | undefined;
}
