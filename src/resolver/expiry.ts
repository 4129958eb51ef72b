import type { Credentials } from '../credentials.js';

/** botocore runs `credential_process` on every call once fewer than 15 minutes are left; azurerm's margin is 20. */
const RENEW_AHEAD_MS = 21 * 60_000;
/** A hop in the middle of a chain has only to outlast the next call. */
const IN_FLIGHT_MS = 60_000;
const ARRIVAL_MS = 5000;

/** Credentials as the cache holds them. */
export interface IssuedCredentials<Kind extends Credentials = Credentials> {
  credentials: Kind;
  issuedAt: number;
  /** When the chain runs out, if it cannot be renewed without a person. */
  endsAt?: number;
}

export function timeLeft({ credentials }: IssuedCredentials): number {
  return (credentials.expiresAt ?? Number.POSITIVE_INFINITY) - Date.now();
}

const lifetime = (issued: IssuedCredentials): number => Math.max(0, timeLeft(issued) + Date.now() - issued.issuedAt);

/** Milliseconds until renewal is due. No margin takes more than half of a short life. */
export function timeToRenewal(issued: IssuedCredentials, use: 'deliver' | 'next-hop'): number {
  return timeLeft(issued) - Math.min(use === 'deliver' ? RENEW_AHEAD_MS : IN_FLIGHT_MS, lifetime(issued) / 2);
}

/** Milliseconds for which they are worth handing to a client, whose own call has yet to arrive. */
export function timeUsable(issued: IssuedCredentials): number {
  return timeLeft(issued) - Math.min(ARRIVAL_MS, lifetime(issued) / 10);
}

/** The expiry that a client is told: a little early, since the Go SDK renews only at expiry, but never in the past. */
export function reportedExpiry(issued: IssuedCredentials): number | undefined {
  if (issued.credentials.expiresAt === undefined) return undefined;
  const left = timeLeft(issued);
  return Math.round(Date.now() + Math.max(left - Math.min(IN_FLIGHT_MS, lifetime(issued) / 6), left / 2, 1000));
}
