import type { IncomingHttpHeaders } from 'node:http';
import type { Credentials } from '../credentials.js';
import type { Context, Environment } from '../plugin.js';

/** Changes to an environment; `undefined` unsets. */
export type Variables = Record<string, string | undefined>;

/** Gives one value to several variables, or leaves them as they are if there is none. */
export function sameValue(value: string | undefined, ...names: string[]): Variables {
  return value ? Object.fromEntries(names.map((name) => [name, value])) : {};
}

/** A chosen identity, signed in. */
export interface Holder<Held extends Credentials> {
  name: string;
  alias: string | undefined;
  credentials: Held;
  /** From `--region`, else from the identity or the nearest one before it. */
  region: string | undefined;
  providerRegion: string | undefined;
}

/** One or more; the first is the one that a program gets by default. */
export type Holders<Held extends Credentials> = [Holder<Held>, ...Holder<Held>[]];

export interface Destination {
  /** The environment before this cloud's changes. */
  env: Environment;
  /** Variables that are set there and can only be emptied, not unset. */
  stuck?: Environment;
  /** Writes a private file that holds no cloud secret, and returns its path. */
  writeFile(name: string, content: string | Buffer): string;
}

export interface FixedDestination extends Destination {
  /** A child of ours, which should see none of the user's own cloud files; otherwise the user's own shell. */
  confined?: boolean;
}

export interface PointerDestination extends Destination {
  /** The command line that prints an identity's credentials for AWS's `credential_process`. */
  credentialProcess(identity: string): string[];
}

export interface ServerDestination extends PointerDestination {
  /** Where this cloud's `answer` is reached, without a closing slash. */
  url: string;
  secret: string;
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

export interface LoopbackRun<Held extends Credentials> {
  name: string;
  /** As they were when the run began. */
  credentials: Held;
  isSecret(presented: unknown): boolean;
  /** Current credentials, and the whole seconds to tell a client that they last. */
  serve(resource?: string): Promise<{ credentials: Held; seconds: number }>;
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

export interface Cloud<Held extends Credentials = Credentials> {
  title: string;
  /** What the cloud calls the thing that `accountOf` names. */
  accountNoun: string;
  /** Whether one run can hold more than one of its identities. */
  several: boolean;
  /** Variables that could make a program act as somebody else. */
  competing(env: Environment): string[];
  accountOf(credentials: Held): string | undefined;
  regionOf(holder: Holder<Held>, env: Environment): string | undefined;
  /** Plain values, which do not renew. */
  fixed(holder: Holder<Held>, destination: FixedDestination): Variables;
  /** Credentials that renew through a helper program, where the cloud's clients can run one. */
  pointer?(holders: Holders<Held>, destination: PointerDestination): Variables;
  renewing(holders: Holders<Held>, destination: ServerDestination): Variables;
  /** The reply to one of the cloud's own clients; undefined unless the request holds the run's secret. */
  answer?(request: LoopbackRequest, run: LoopbackRun<Held>): Promise<object | undefined>;
  consoleLink(credentials: Held, request: ConsoleRequest, context: NetworkContext): Promise<ConsoleLink>;
  /** Asks the cloud who the credentials belong to. */
  verify(credentials: Held, context: NetworkContext): Promise<string>;
}
