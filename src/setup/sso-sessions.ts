// Which profiles of ~/.aws sign in to one portal as different people.
import { canonicalStartUrl } from '../../providers/aws/iam-identity-center/settings.js';
import type { AwsProfiles, ProfileSettings } from './aws-profiles.js';

/** One that is no web address is kept, for the check of the provider to refuse. */
export function startUrlOf(settings: ProfileSettings): string {
  const written = settings.get('sso_start_url') ?? '';
  return /^https?:/i.test(written) && URL.canParse(written) ? canonicalStartUrl(written) : written;
}

/** A session that no profile uses counts too, since the sign-in that tfauth has stored may be that person's. */
export function sessionsByPortal({ ssoSessions }: AwsProfiles): Map<string, string[]> {
  const byPortal = new Map<string, string[]>();
  for (const [name, settings] of ssoSessions) {
    const url = startUrlOf(settings);
    if (url && !byPortal.get(url)?.push(name)) byPortal.set(url, [name]);
  }
  return byPortal;
}

export function notesOnSessions(read: AwsProfiles): string[] {
  const byPortal = sessionsByPortal(read);
  const notes = [...byPortal.values()]
    .filter((names) => names.length > 1)
    .map(
      (names) =>
        `the sessions ${names.join(', ')} sign in to one portal separately; if they are different users, give each provider its own "browser"`,
    );
  const sharing = new Map<string, string[]>();
  for (const [name, profile] of read.profiles) {
    const sessions = profile.has('sso_session') ? undefined : byPortal.get(startUrlOf(profile));
    const only = sessions?.length === 1 ? sessions[0] : undefined;
    if (only && !sharing.get(only)?.push(name)) sharing.set(only, [name]);
  }
  for (const [session, names] of sharing) {
    notes.push(
      `${names.join(', ')}: names no session, and shares the sign-in of [sso-session ${session}]; for another user, add a provider with an "sso_session"`,
    );
  }
  return notes;
}
