// What is secret in the `uri` of a source, and how the rest is shown.

import { markSecret } from '../../text/redact.js';

/** It takes `https:` with too few slashes or too many too, since what follows is as secret with that slip. */
const START = /^\s*(?:\w+::)?(?:https?:\/*|[a-z][\w+.-]*:\/\/)?/i;
const HOST = /^(?:\w[\w.-]*|\[[\da-f:]+\])(?::\d+)?(?:[/?]|$)/i;
/** A shorter name is a person's or an organisation's, which other messages have too. */
const SHORTEST_TOKEN = 16;

/** The only parameters that are known to hold no secret. */
export const PLAIN_PARAMETERS = ['ref', 'depth'];

export interface GitCredentials {
  username: string;
  /** Without one, the name may be a token by itself. */
  password: string | undefined;
}

export interface SplitUri {
  /** Such as `git::https://`. */
  start: string;
  /** What stood before the host's `@`, unless that is only the user of SSH. */
  userInfo: string | undefined;
  rest: string;
}

/** A password with a slash in it leaves no host where one should be, and is then taken to reach to the last `@`. */
export function splitUserInfo(uri: string): SplitUri {
  const [start = ''] = START.exec(uri) ?? [];
  const whole = uri.slice(start.length);
  const hasScheme = /[a-z]:\/*$/i.test(start);
  const [authority = ''] = whole.split('/', 1);
  const isMalformed = hasScheme && authority !== '' && !HOST.test(whole);
  const at = (authority.includes('@') || !isMalformed ? authority : whole).lastIndexOf('@');
  const [userInfo, rest] = [whole.slice(0, at), whole.slice(at + 1)];
  const isOfSsh = !userInfo.includes(':') && (hasScheme ? /ssh:\/\/$/i.test(start) : /^[^/]*:/.test(rest));
  return at < 0 || isOfSsh ? { start, userInfo: undefined, rest: whole } : { start, userInfo, rest };
}

export function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

export function credentialsIn(userInfo: string): GitCredentials {
  const [username = '', password] = userInfo.split(/:(.*)/s).map(decoded);
  for (const secret of [password, userInfo.split(/:(.*)/s)[1]]) markSecret(secret);
  if (username.length >= SHORTEST_TOKEN) markSecret(username);
  return { username, password };
}

export function withoutSecrets(uri: string): string {
  const { start, userInfo, rest } = splitUserInfo(uri);
  const shown = rest.replace(/([?&])([^=&]*)=[^&]*/g, (whole, mark, name) =>
    PLAIN_PARAMETERS.includes(name) ? whole : `${mark}${name}=[redacted]`,
  );
  return `${start}${userInfo === undefined ? '' : '[redacted]@'}${shown}`;
}
