import type * as v from 'valibot';
import type { Credentials, CredentialsOf, CredentialType } from './credentials.js';
import type { Http } from './network/http.js';
import type { Captured, Invocation } from './system/capture.js';
import type { Environment } from './system/environment.js';
import type { Log } from './terminal/log.js';
import type { Person } from './terminal/person.js';

export type * from './credentials.js';
export { isTfauthError, messageOf, TfauthError } from './errors.js';
export type { Http, HttpRequest, HttpResponse } from './network/http.js';
export { checkReply, jsonOf } from './network/reply.js';
export { digest } from './system/digest.js';
export { isFile, readUserBytes, readUserText } from './system/files.js';
export { inTurns } from './system/in-turns.js';
export { confirm } from './terminal/confirm.js';
export { formatDuration } from './text/duration.js';
export * as setting from './text/setting.js';
export { didYouMean } from './text/suggest.js';
export type { Captured, Environment, Invocation, Person };

/** What a plugin may use before anything is signed in. */
export interface OfflineContext {
  /** The entry's name. */
  name: string;
  env: Environment;
  log: Log;
  /** Whether another hop comes after this one, rather than a program. */
  followed: boolean;
  /** The account, project or subscription that a later hop of the chain names. */
  account?: string;
  /** Resolves a path that was written under `keys` of this entry, against the file that it was written in. */
  resolvePath(path: string, ...keys: string[]): string;
  /** What `askForKeys` gave for this entry, or for the one named, if anything is stored. */
  storedKeys(owner?: string): Promise<unknown>;
  /** The variables that this entry's secrets name with `!env`, and that are not set. */
  unsetVariables(): string[];
  /** A tfauth command line that acts on this entry, for a hint. */
  commandFor(...command: string[]): string;
}

export interface Context extends OfflineContext {
  http: Http;
  person: Person;
  /** The entry's `browser`, for a plugin that drives one itself. `person.openUrl` uses it already. */
  browser?(): Promise<{ program: string } | undefined>;
  clock: { now(): number; sleep(milliseconds: number): Promise<void> };
  /** For a remark on the settings. It is not repeated at a renewal, or by another process, unless `force` is set. */
  logOnce(level: 'info' | 'warn', message: string): void;
  /** Runs a program and captures its output. */
  run(invocation: Invocation): Promise<Captured>;
  /** This hop's own sealed state, such as a refresh token. No other process touches it during the call. */
  state: { read(): unknown; write(value: unknown): Promise<void> };
  /** The user asked for a new sign-in, so a silent refresh will not do. */
  force: boolean;
  /** What the token is for, in a cloud that has one for each service. Undefined for the cloud's main API. */
  resource: string | undefined;
  /** The user asked to sign in with a code on another device, where the service has such a flow. */
  device?: boolean;
  /** A claims challenge, as JSON, that a new sign-in has to meet. */
  claims?: string;
}

/** What settings alone tell about an entry. */
export interface Description {
  region?: string;
  /** The AWS account, Google project or Azure subscription. */
  account?: string;
  /** The role, portal or service account. */
  target?: string;
  /** Tells apart several sign-ins to one target, each of which discovers its own identities. */
  signIn?: string;
}

/** Identities by name, written as in a configuration file but without `via`. Every scalar is text. */
export type Discovered = Record<string, { kind: string; principal: object }>;

/** Variables that a sign-in takes its secret from, if they are set. */
export interface SourceVariables {
  names: string[];
  /** False where only a program that it starts may read them. */
  isCertain: boolean;
}

export interface Plugin<Settings = unknown, Accepted extends CredentialType = CredentialType> {
  kind: string;
  /** Reads the whole entry. Keys that every provider or identity takes need not be listed. */
  settings: v.GenericSchema<unknown, Settings>;
  /** What the previous hop may yield; `none` lets the entry start a chain. */
  accepts: readonly Accepted[];
  /** `upstream` is for a hop that only relabels what it is given, and so has nothing to cache. */
  yields: CredentialType | 'upstream';
  authenticate(settings: Settings, upstream: CredentialsOf<Accepted>, context: Context): Promise<Credentials>;
  /**
   * Everything that decides who the hop becomes; by default, its settings.
   * `undefined` keeps this hop and all beneath it out of the store.
   */
  cacheKey?(settings: Settings, context: OfflineContext): unknown;
  describe?(settings: NoInfer<Settings>): Description;
  /** The services that it calls, for `doctor` to try. */
  endpoints?(settings: NoInfer<Settings>, env: Environment): string[];
  /** Whether another tool holds a sign-in that this kind can use without a person. */
  signedInElsewhere?(settings: Settings, context: OfflineContext): boolean;
  /** A hint for where `login` cannot sign in by itself, since another command has to come first. */
  stepBeforeLogin?(settings: Settings, context: OfflineContext): Promise<string | undefined>;
  /** Whether it asks a person each time. It is then stored even where the hop before it is not, for that hop's principal. */
  needsPerson?(settings: NoInfer<Settings>): boolean;
  /** Those that it reads by itself, without an `!env`. A run may clear them, and then no later tfauth can sign in alike. */
  sourceVariables?(settings: NoInfer<Settings>, env: Environment): Promise<SourceVariables>;
  /** Its credentials reach a program only through a run's server, never as plain values. */
  needsServer?: boolean;
  /** Its state still works after a renewal has used it, unlike a single-use refresh token. */
  reusableState?: boolean;
  /** Lists what a provider offers, for `auto_provision_identities`. */
  discover?(settings: Settings, credentials: Credentials, context: Context): Promise<Discovered>;
  /** Asks for the long-lived keys that `user configure` stores. */
  askForKeys?(settings: Settings, context: Context): Promise<object>;
  /** Whose the stored keys are, or undefined if this entry does not use any. */
  describeKeys?(settings: Settings, context: Context): Promise<string | undefined>;
  /** For stored keys that should be replaced from time to time. */
  rotation?: {
    usesStoredKeys(settings: Settings): boolean;
    /** Asks the service when they were made. */
    createdAt(settings: Settings, context: Context): Promise<number | undefined>;
    /** `save` replaces what is stored, and throws unless it can be read back. Returns what was done. */
    rotate(settings: Settings, context: Context, save: (keys: object) => Promise<void>): Promise<string>;
  };
  /** What to open the cloud's console with, where the usual credentials will not do. */
  consoleCredentials?(settings: Settings, context: Context): Promise<Credentials | undefined>;
  /** Ends the session at the service. */
  signOut?(settings: Settings, credentials: Credentials, context: Context): Promise<void>;
}

/** Loaders by kind, so that a run pays only for the kinds that it uses. */
export type Kinds<Kind> = Record<string, () => Promise<Kind>>;

/** Infers the types of `settings` and `upstream` from the rest of the plugin. */
export function definePlugin<Settings, const Accepted extends CredentialType>(
  plugin: Plugin<Settings, Accepted>,
): Plugin {
  // The resolver passes a plugin only the settings that its schema gave, and the types that it accepts.
  return plugin as unknown as Plugin;
}
