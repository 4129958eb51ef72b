import { CLOUDS } from '../clouds/index.js';
import { describe, type Hop } from '../resolver/chain.js';
import type { IssuedCredentials } from '../resolver/expiry.js';
import type { KeyAge } from '../resolver/rotation.js';
import type { Session } from '../resolver/session.js';
import { isAlive, type Status } from '../resolver/status.js';
import { cloudIdentityOf } from '../run/identities.js';
import { environmentWith } from '../system/environment.js';
import { paint, STDOUT } from '../terminal/streams.js';
import { formatExpiry } from '../text/duration.js';
import { printable } from '../text/redact.js';

/** The output of `whoami --output json`. */
export interface Summary {
  identity: string;
  kind: string;
  status: Status['state'];
  principal: string | null;
  account: string | null;
  region: string | null;
  expires_at: string | null;
  /** Only for a chain that starts from a stored key. It is a lower bound until IAM has been asked. */
  key_age_days?: number;
  sign_in: { name: string; kind: string; active: boolean; expires_at: string | null; renewable: boolean };
}

function expiryOf(issued: IssuedCredentials | undefined): string | null {
  const time = issued?.credentials.expiresAt;
  return time === undefined ? null : new Date(time).toISOString();
}

export function summarize({ env }: Session, hop: Hop, { state, issued, signIn }: Status, region?: string): Summary {
  const cloud = CLOUDS[hop.yields];
  const described = describe(hop);
  const identity = cloudIdentityOf(hop, issued?.credentials ?? { type: 'none' }, region);
  return {
    identity: hop.name,
    kind: hop.plugin.kind,
    status: state,
    principal: issued?.credentials.principal ?? described.target ?? null,
    account: (issued && cloud?.accountOf(issued.credentials)) ?? described.account ?? null,
    region: cloud?.regionOf(identity, environmentWith(env, hop.common.env)) ?? described.region ?? null,
    expires_at: expiryOf(issued),
    sign_in: {
      name: signIn.hop.name,
      kind: signIn.hop.plugin.kind,
      active: isAlive(signIn.issued),
      expires_at: expiryOf(signIn.issued),
      renewable: signIn.issued?.credentials.renewable === true,
    },
  };
}

function credentialText({ status, expires_at }: Summary): string {
  const expiry = expires_at && formatExpiry(Date.parse(expires_at));
  if (status === 'valid') return expiry ?? 'does not expire';
  if (status === 'on-demand') return 'fetched for each run';
  return status === 'renewable' ? `${expiry ?? 'not fetched yet'}; the next run asks for one` : 'signed out';
}

function signInText({ status, sign_in: { name, expires_at, renewable } }: Summary): string {
  if (!expires_at) return status === 'signed-out' ? `${name}, signed out` : name;
  const outlook = Date.parse(expires_at) > Date.now() ? 'renews while its session lasts' : 'its session may have ended';
  return `${name}, ${formatExpiry(Date.parse(expires_at))}${renewable ? `; ${outlook}` : ''}`;
}

export function formatSummary(summary: Summary, hop: Hop, key?: KeyAge): string {
  const noun = CLOUDS[hop.yields]?.accountNoun ?? 'account';
  const rows: [string, string | null][] = [
    [
      hop.section === 'providers' ? 'Provider' : 'Identity',
      `${summary.identity} (${summary.kind}${hop.common.protected ? ', protected' : ''})`,
    ],
    ['Principal', summary.principal],
    [noun.replace(/^./, (letter) => letter.toUpperCase()), summary.account],
    ['Region', summary.region],
    ['Credential', hop.section === 'providers' ? null : credentialText(summary)],
    ['Sign-in', hop.parent || hop.section === 'providers' ? signInText(summary) : null],
    ['Key', key?.text ?? null],
  ];
  return rows
    .filter(([, value]) => value)
    .map(([label, value]) => `${paint('dim', label.padEnd(13), STDOUT)}${printable(value ?? '')}`)
    .join('\n');
}
