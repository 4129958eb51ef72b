// One setting that keeps a state safe: how it is, and what would tighten it.

import { isTfauthError, type TfauthError } from '../errors.js';

export interface Fix {
  /** Completes "would …". */
  action: string;
  apply(): Promise<unknown>;
}

export interface Safeguard {
  name: string;
  /** How it really is. */
  actual: string;
  /** Null where that is not known. */
  ok: boolean | null;
  /** Only where it falls short, and tfauth may change that. */
  fix?: Fix;
  /** Where it is not ok and has no fix: why, and what a person can do. */
  advice?: string;
  /** Terraform cannot work without it. */
  essential?: boolean;
  /** Why it could not be read. */
  denied?: TfauthError;
}

export type Tags = Record<string, string>;

/** It allows tfauth more than it would do to somebody else's backend, so it goes only on what tfauth has made. */
export const OUR_TAG: Tags = { ManagedBy: 'tfauth' };

/** Google's labels are in lower case. */
export const hasOurTag = (tags: Tags): boolean =>
  Object.entries(tags).some(([key, value]) => key.toLowerCase() === 'managedby' && value === OUR_TAG.ManagedBy);

/** `remedy` is the fix, or else the advice, in case that it is off. */
export function switchSafeguard(
  name: string,
  isOn: boolean,
  remedy: Fix | string,
  actual = isOn ? 'on' : 'off',
): Safeguard {
  if (isOn) return { name, actual, ok: true };
  return { name, actual, ok: false, ...(typeof remedy === 'string' ? { advice: remedy } : { fix: remedy }) };
}

const listed = (tags: [string, string][]): string => tags.map((pair) => pair.join('=')).join(', ');

export const describeTagging = (tags: Tags): string => `add the tags ${listed(Object.entries(tags))}`;

/** A tag that is there already keeps its value. */
export function tagSafeguard(present: Tags, wanted: Tags, write: (all: Tags) => Promise<unknown>): Safeguard {
  const has = (key: string): boolean => Object.keys(present).some((other) => other.toLowerCase() === key.toLowerCase());
  const missing = Object.entries(wanted).filter(([key]) => !has(key));
  const fix = {
    action: describeTagging(Object.fromEntries(missing)),
    apply: () => write({ ...present, ...Object.fromEntries(missing) }),
  };
  return switchSafeguard('tags', missing.length === 0, fix, listed(Object.entries(present)) || 'none');
}

/** For a `catch`: a refusal makes these safeguards unknown. */
export function unreadable(...names: string[]): (error: unknown) => Safeguard[] {
  return (error) => {
    if (!isTfauthError(error, 'denied')) throw error;
    return names.map((name) => ({ name, actual: 'cannot be read', ok: null, denied: error }));
  };
}
