// Reads the `uri` of a source: a git repository or a local folder, with a subfolder after `//` and a `?ref=`.

import { isAbsolute } from 'node:path';
import { broken, unsupported } from '../faults.js';
import type { Place } from '../node.js';
import type { Setting } from '../settings.js';
import { credentialsIn, decoded, type GitCredentials, PLAIN_PARAMETERS, splitUserInfo } from './credentials.js';

const GIT_SCHEMES = ['https://', 'http://', 'ssh://', 'git://'];
const ARCHIVE = /\.(?:zip|tar|tgz|gz|bz2|xz|zst)$/i;
const URL_HOST = /^(?:\w[\w.+-]*@)?(?:\w[\w.-]*|\[[\da-f:]+\])(?::\d+)?\/./i;
/** As in `git@github.com:acme/charts`. One letter before the colon is a drive. */
const SCP_LIKE = /^(?:\w[\w.+-]*@)?\w[\w.-]+:[^-:]/;
const DOMAIN = /^\w[\w-]*(?:\.[\w-]+)+\/./;
const INSTEAD = 'Name a git repository or a local folder.';

export interface Address {
  /** A URL that has no credentials in it, or a path as it is written. */
  location: string;
  isLocal: boolean;
  saysGit: boolean;
  credentials: GitCredentials | undefined;
  /** Empty for the whole. */
  subfolder: string;
  ref: string;
}

function refIn(query: string, place: Place): string {
  const parameters = query
    .split('&')
    .filter(Boolean)
    .map((each) => each.split(/=(.*)/s));
  if (parameters.some(([name = '']) => !PLAIN_PARAMETERS.includes(name)))
    throw unsupported(place, "only ref and depth are supported after the ? of a source's uri");
  return decoded(parameters.find(([name]) => name === 'ref')?.[1] ?? '');
}

function subfolderOf(written: string, place: Place): string {
  const steps = written.split(/[/\\]/).filter((step) => step !== '' && step !== '.');
  if (!steps.some((step) => step === '..' || step.toLowerCase() === '.git')) return steps.join('/');
  throw broken(place, "the subfolder of a source leads out of that source's files", 'Name a folder within them.');
}

/** What follows the owner and the repository on GitHub is a subfolder, with or without the `//`. */
function withGithubSubfolder(rest: string): string {
  return rest.includes('//') ? rest : rest.replace(/^(github\.com\/[^/]+\/[^/]+)\//, '$1//');
}

/** Undefined for a local path. Nothing that it gives starts with a dash, or names a program for git to run. */
function urlOf(scheme: string, path: string, hasCredentials: boolean, place: Place): string | undefined {
  if (scheme === 'file://') return undefined;
  if (scheme !== '' && !GIT_SCHEMES.includes(scheme))
    throw unsupported(place, `a source at ${scheme} is not supported`, INSTEAD);
  if (scheme === '' && !hasCredentials) {
    if (SCP_LIKE.test(path)) return path;
    if (isAbsolute(path) || !DOMAIN.test(path)) return undefined;
  }
  if (URL_HOST.test(path)) return `${scheme || 'https://'}${path}`;
  throw broken(place, "a source's uri has no host and repository", 'Write it like: github.com/acme/charts//ingress');
}

export function readAddress(uri: Setting): Address {
  const text = uri.text.trim();
  if (/\p{Cc}/u.test(decoded(text))) throw broken(uri, "a source's uri holds a control character", 'Take it out.');
  const { start, userInfo, rest } = splitUserInfo(text);
  const [, getter = '', scheme = ''] = /^(\w+::)?(.*)/.exec(start.toLowerCase()) ?? [];
  if (getter !== '' && getter !== 'git::') throw unsupported(uri, `a source with ${getter} is not supported`, INSTEAD);
  const [whole = '', query = ''] = rest.split(/\?(.*)/s);
  const [path = '', subfolder = ''] = (scheme ? whole : withGithubSubfolder(whole)).split(/(?<=.)\/\/(.*)/s);
  const url = urlOf(scheme, path, userInfo !== undefined, uri);
  if (url && !getter && ARCHIVE.test(url)) throw unsupported(uri, 'an archive is not supported as a source', INSTEAD);
  if (userInfo !== undefined && !url?.startsWith('http'))
    throw broken(uri, "only an https uri can hold a source's credentials", 'Take them out.');
  const ofFileUrl = (): string => decoded(path).replace(/^localhost(?=\/)|^\/(?=[a-z]:)/i, '');
  return {
    location: url ?? (scheme ? ofFileUrl() : path),
    isLocal: url === undefined,
    saysGit: getter !== '',
    credentials: userInfo === undefined ? undefined : credentialsIn(userInfo),
    subfolder: subfolderOf(subfolder, uri),
    ref: refIn(query, uri),
  };
}
