import { CLOUDS } from '../clouds/index.js';
import { formatExpiry } from '../duration.js';
import { printable } from '../redact.js';
import { describe, type Hop } from '../resolver/chain.js';
import type { Grant } from '../resolver/grant.js';
import { isAlive, type Status } from '../resolver/status.js';
import { holderOf } from '../run/guests.js';
import type { Session } from '../session.js';
import { paint, STDOUT } from '../terminal/streams.js';

/** The output of `whoami --output json`. */
export interface Summary {
  identity: string;
  kind: string;
  status: Status['state'];
  principal: string | null;
  account: string | null;
  region: string | null;
  expires_at: string | null;
  sign_in: { name: string; kind: string; active: boolean; expires_at: string | null; renewable: boolean };
}

function expiryOf(grant: Grant | undefined): string | null {
  const time = grant?.credentials.expiresAt;
  return time === undefined ? null : new Date(time).toISOString();
}

export function summarize({ env }: Session, hop: Hop, { state, grant, signIn }: Status): Summary {
  const cloud = CLOUDS[hop.yields];
  const described = describe(hop);
  const holder = holderOf(hop, grant?.credentials ?? { type: 'none' });
  return {
    identity: hop.name,
    kind: hop.plugin.kind,
    status: state,
    principal: grant?.credentials.principal ?? described.target ?? null,
    account: (grant && cloud?.accountOf(grant.credentials)) ?? described.account ?? null,
    region: cloud?.regionOf(holder, { ...env, ...hop.common.env }) ?? described.region ?? null,
    expires_at: expiryOf(grant),
    sign_in: {
      name: signIn.hop.name,
      kind: signIn.hop.plugin.kind,
      active: isAlive(signIn.grant),
      expires_at: expiryOf(signIn.grant),
      renewable: signIn.grant?.credentials.renewable === true,
    },
  };
}

function credentialText({ status, expires_at }: Summary): string {
  const expiry = expires_at && formatExpiry(Date.parse(expires_at));
  if (status === 'valid') return expiry ?? 'does not expire';
  if (status === 'on-demand') return 'fetched for each run';
  return status === 'renewable' ? `${expiry ?? 'not fetched yet'}; the next run gets one` : 'signed out';
}

function signInText({ status, sign_in: { name, expires_at, renewable } }: Summary): string {
  if (!expires_at) return status === 'signed-out' ? `${name}, signed out` : name;
  return `${name}, ${formatExpiry(Date.parse(expires_at))}${renewable ? '; renews silently' : ''}`;
}

export function formatSummary(summary: Summary, hop: Hop): string {
  const noun = CLOUDS[hop.yields]?.accountNoun ?? 'account';
  const rows: [string, string | null][] = [
    [hop.section === 'providers' ? 'Provider' : 'Identity', `${summary.identity} (${summary.kind})`],
    ['Principal', summary.principal],
    [noun.replace(/^./, (letter) => letter.toUpperCase()), summary.account],
    ['Region', summary.region],
    ['Credential', hop.section === 'providers' ? null : credentialText(summary)],
    ['Sign-in', hop.parent || hop.section === 'providers' ? signInText(summary) : null],
  ];
  return rows
    .filter(([, value]) => value)
    .map(([label, value]) => `${paint('dim', label.padEnd(13), STDOUT)}${printable(value ?? '')}`)
    .join('\n');
}
