// Turns AWS profiles into providers and identities of the same names.
import { FALSE_PATTERN } from '../text/setting.js';
import type { AwsProfiles } from './aws-profiles.js';
import type { Conversion, ConversionState, Entry } from './profile-entry.js';
import { FROM_TFAUTH, identityOf } from './profile-entry.js';
import { notesOnSessions, sessionsByPortal } from './sso-sessions.js';

const MOST_LISTED = 3;
const CARRIED =
  /^(?:sso_\w+|role_arn|role_session_name|source_profile|credential_source|credential_process|web_identity_token_file|external_id|duration_seconds|mfa_serial|mfa_process|source_identity|session_tags|region|endpoint_url|login_session|include_profile|parent_profile|aws_\w+)$/;

/** `aws/ambient` reads the profile as the SDKs do. */
const noteOnLeftovers = (name: string, { kind }: Entry): string =>
  kind === 'aws/ambient'
    ? `${name}: its temporary keys win over its credential_process; take the secret off that line, and import again`
    : `${name}: its temporary keys are ignored, and tfauth gets new ones as the profile's other settings say`;

/** `tfauth aws-config` may have written hundreds. */
function noteOwnProfiles({ skipped, notes }: Conversion): void {
  const names = [...skipped].flatMap(([name, reason]) => (reason === FROM_TFAUTH ? name : []));
  if (names.length <= MOST_LISTED) return;
  for (const name of names) skipped.delete(name);
  notes.push(`skipped ${names.length} profiles that already get their credentials from tfauth`);
}

export function convertProfiles(read: AwsProfiles): Conversion {
  const sources = new Set([...read.profiles.values()].map((profile) => profile.get('source_profile')));
  const state: ConversionState = {
    ...read,
    sources,
    shared: new Map(),
    sessionsByPortal: sessionsByPortal(read),
    providers: new Map(),
    identities: new Map(),
    skipped: new Map(),
  };
  const regionless: string[] = [];
  for (const [name, profile] of read.profiles) {
    const entry = /^__proto__$|^$|[\p{Cc}\uFFFD]/u.test(name)
      ? 'its name is not valid text'
      : identityOf(state, name, profile);
    if (typeof entry === 'string') {
      state.skipped.set(name, entry);
      continue;
    }
    state.identities.set(name, {
      ...entry,
      default: name === 'default' || undefined,
      spec: { endpoint_url: profile.get('endpoint_url') },
    });
    if (FALSE_PATTERN.test(name))
      state.notes.push(`${name}: -i ${name} switches tfauth off, so give this identity another name`);
    if (!profile.has('region')) regionless.push(name);
    if (entry.kind === 'aws/ambient' && profile.has('credential_process')) {
      state.notes.push(
        `${name}: its credential_process may hold a secret, so it is read from the AWS config at each run`,
      );
    }
    if (read.withLeftovers.has(name)) state.notes.push(noteOnLeftovers(name, entry));
    const dropped = [...profile.keys()].filter((key) => !CARRIED.test(key));
    if (dropped.length > 0)
      state.notes.push(`${name}: left out ${dropped.join(', ')}; a run takes such settings from [default] only`);
  }
  if (regionless.length > 0) {
    state.notes.push(
      `${regionless.join(', ')}: no region is named, so a command works in that of the source, the portal or [default]`,
    );
  }
  noteOwnProfiles(state);
  state.notes.push(...notesOnSessions(read));
  return state;
}
