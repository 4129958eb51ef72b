import type { Credentials } from '../credentials.js';

/** botocore runs `credential_process` on every call once fewer than 15 minutes are left; azurerm's margin is 20. */
const RENEW_AHEAD_MS = 21 * 60_000;
/** A hop in the middle of a chain has only to outlast the next call. */
const IN_FLIGHT_MS = 60_000;

/** Credentials as the cache holds them. */
export interface Grant<Held extends Credentials = Credentials> {
  credentials: Held;
  issuedAt: number;
  /** When the chain runs out, if it cannot be renewed without a person. */
  endsAt?: number;
}

export function timeLeft({ credentials }: Grant): number {
  return (credentials.expiresAt ?? Number.POSITIVE_INFINITY) - Date.now();
}

const lifetime = (grant: Grant): number => Math.max(0, timeLeft(grant) + Date.now() - grant.issuedAt);

/** Milliseconds until renewal is due. No margin takes more than half of a short life. */
export function timeToRenewal(grant: Grant, use: 'deliver' | 'next-hop'): number {
  return timeLeft(grant) - Math.min(use === 'deliver' ? RENEW_AHEAD_MS : IN_FLIGHT_MS, lifetime(grant) / 2);
}

/** The expiry that a client is told: a little early, since the Go SDK renews only at expiry, but never in the past. */
export function reportedExpiry(grant: Grant): number | undefined {
  if (grant.credentials.expiresAt === undefined) return undefined;
  const left = timeLeft(grant);
  return Math.round(Date.now() + Math.max(left - Math.min(IN_FLIGHT_MS, lifetime(grant) / 6), left / 2, 1000));
}
