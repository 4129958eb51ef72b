// The contract that each type of backend is written against.

import type { CloudIdentity } from '../clouds/cloud.js';
import { CLOUDS } from '../clouds/index.js';
import type { Provision } from '../config/terraform.js';
import type { Credentials, CredentialsOf, CredentialType } from '../credentials.js';
import { TfauthError } from '../errors.js';
import type { Session } from '../resolver/session.js';
import type { ConfiguredBackend } from '../terraform/files/configured-backend.js';
import type { Safeguard } from './safeguard.js';

/** A signed-in identity of the run. */
export interface Caller<Kind extends Credentials = Credentials> extends CloudIdentity<Kind> {
  current(resource?: string): Promise<Kind>;
}

export interface BackendRequest {
  backend: ConfiguredBackend;
  provision: Provision;
  session: Session;
  callers: Caller[];
}

export interface StoredObject {
  key: string;
  size: number;
  /** An `older` version was overwritten or deleted. One that is `soft-deleted` cannot be read until it is restored. */
  status: 'current' | 'older' | 'soft-deleted';
  /** By a lease, which is how Terraform locks a blob. */
  isLocked?: boolean;
  /** With `bytes`, only that many. An older version that has expired since the listing gives none. */
  read(bytes?: number): Promise<Buffer>;
}

export interface Contents {
  /** All that can be read or recovered, and for each key from the newest on. */
  objects: StoredObject[];
  /** All that `remove` deletes, for a message. */
  target: string;
  /** What it leaves, and why. */
  note?: string;
  /** Deletes the objects and the backend. It fails if anything has been added since they were listed. */
  remove(): Promise<void>;
}

export interface Existing {
  location: string;
  safeguards(): Promise<Safeguard[]>;
  /** Whether it looks like one that a `create` left half done. */
  isUnfinished(): Promise<boolean>;
  /** Undefined where only the account around it exists. */
  contents(): Promise<Contents | undefined>;
}

export interface Driver {
  /** Such as `s3://bucket`. */
  address: string;
  /** Undefined if it does not exist. Throws if it belongs to somebody else. */
  find(): Promise<Existing | undefined>;
  /** Completes "would …". Throws if it cannot be created. */
  describeCreation(): Promise<string>;
  /** The actions of the fixes that a new one then takes. */
  stepsAfterCreation: string[];
  /** Succeeds too if another process has just created it. */
  create(): Promise<void>;
}

export const rangeOf = (bytes: number | undefined): Record<string, string> =>
  bytes ? { range: `bytes=0-${bytes - 1}` } : {};

export function callerFor<Type extends CredentialType>(
  { callers, backend }: BackendRequest,
  type: Type,
  profile?: string,
): Caller<CredentialsOf<Type>> {
  const caller = callers.find(
    ({ credentials, name, alias }) => credentials.type === type && (!profile || [name, alias].includes(profile)),
  );
  if (caller) return caller as Caller<CredentialsOf<Type>>;
  const wanted = profile ? `the identity ${profile}, its profile` : `an identity of ${CLOUDS[type]?.title}`;
  throw new TfauthError('config', `the ${backend.type} backend needs ${wanted}, and this run has none`, {
    hint: 'Add one with -i.',
  });
}

export function requireSetting({ backend }: BackendRequest, key: string, pattern: RegExp): string {
  const value = backend.settings[key];
  if (value && pattern.test(value)) return value;
  throw new TfauthError(
    'config',
    value
      ? `the ${backend.type} backend's ${key}, "${value}", is not a valid name`
      : `the ${backend.type} backend has no ${key}`,
    {
      hint: "Set it in the backend block, or in the identity's terraform.backend_config.",
    },
  );
}

/** It is known that the state would go to another owner than is meant, so not even Terraform may go on. */
export class WrongOwner extends TfauthError {
  constructor(message: string, hint: string) {
    super('denied', message, { hint });
  }
}

export function nameTaken(address: string, owner: string): WrongOwner {
  return new WrongOwner(
    `${address} exists, and does not belong to ${owner}; nothing was written to it`,
    'These names are shared by everybody, so pick another name.',
  );
}

export function lacking(permission: string, caller: string, address: string, reason: string): TfauthError {
  return new TfauthError('denied', `${caller} was refused ${permission} on ${address}: ${reason}`, {
    hint: `Grant it ${permission}.`,
  });
}
