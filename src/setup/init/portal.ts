// Signs in to an AWS access portal, and lets the user choose among what it offers.

import { type ValueMap, valueAt } from '../../config/value.js';
import type { Discovered } from '../../plugin.js';
import { discover } from '../../resolver/discovery/discover.js';
import type { Session } from '../../resolver/session.js';
import { type Choice, pick } from '../../terminal/prompts.js';
import { httpsUrl, text } from '../../text/setting.js';
import { askAccountId, askRegion, askSetting, withHttps } from './answers.js';
import { addIdentity, askToAdd, type Draft, suggestNext } from './draft.js';
import { addProvider, isTaken } from './entries.js';
import { choicesOf, chooseSome, sessionWith, slug, wantsRetry, warnOfFailure } from './offers.js';

const PROVIDER = 'sso';

interface Portal {
  kind: string;
  start_url: string;
  region: string;
  /** Only where it differs from `region`. */
  default_region?: string;
}

/** The ways in which people write a portal's address: its name alone, its host, or a link to a page of it. */
function startUrlOf(typed: string): string {
  const address = withHttps(/^[\w-]+$/.test(typed) ? `${typed}.awsapps.com` : typed).replace(
    /(?<!\/)\/*(?:[#?].*)?$/s,
    '',
  );
  return /\.awsapps\.com$/.test(address) ? `${address}/start` : address;
}

async function askWhere(last: Portal | undefined): Promise<Portal> {
  const start_url = await askSetting('Start URL of the access portal', httpsUrl, {
    initial: last?.start_url,
    tidy: startUrlOf,
  });
  const region = await askRegion(
    'Region of the portal',
    last?.region ?? /\.([a-z]{2}(?:-[a-z]+)+-\d)\./.exec(start_url)?.[1],
  );
  const workRegion = await askRegion('Region to work in', last?.default_region ?? region);
  const default_region = workRegion === region ? undefined : workRegion;
  return { kind: 'aws/iam-identity-center', start_url, region, default_region };
}

const discovering = (portal: Portal): object => ({ ...portal, auto_provision_identities: true });

async function offersOf(base: Session, portal: Portal): Promise<Discovered> {
  const session = await sessionWith(base, PROVIDER, discovering(portal));
  const [discovery] = session.discoveries;
  const listed =
    discovery && (await discover(session, discovery, 'asked').catch((error) => warnOfFailure(base, error)));
  return listed?.discoveries[0]?.identities ?? {};
}

const rolesOf = (offers: Discovered): Choice<string>[] =>
  choicesOf(Object.keys(offers), (name) => [
    name,
    String(valueAt(offers[name]?.principal as ValueMap, ['account', 'id'])),
  ]);

/** An identity that is written down carries its own region. */
function addRole(draft: Draft, { default_region, ...portal }: Portal, name: string, role?: object): Promise<string> {
  return askToAdd(draft, name, {
    kind: 'aws/permission-set',
    via: { provider: addProvider(draft.session.config, draft, PROVIDER, portal) },
    principal: { ...role, region: default_region },
  });
}

function takeSome(draft: Draft, portal: Portal, offers: Discovered): Promise<void> {
  return chooseSome(draft, 'account and role', rolesOf(offers), (chosen) => {
    const account = slug(chosen.slice(0, chosen.lastIndexOf('/')));
    const name = isTaken(draft.session.config, draft, 'identities', account) ? slug(chosen) : account;
    return addRole(draft, portal, name, offers[chosen]?.principal);
  });
}

async function takeAll(draft: Draft, portal: Portal, offers: Discovered): Promise<void> {
  const { config, discoveries } = draft.session;
  const provider = addProvider(config, draft, PROVIDER, discovering(portal));
  // A name that an earlier provider offers too gets this one's before it.
  const others = discoveries.filter((each) => each.provider.name !== provider);
  const earlier = new Set([...others.flatMap(({ identities = {} }) => Object.keys(identities)), ...draft.discovered]);
  const nameOf = (offered: string): string => (earlier.has(offered) ? `${provider}/${offered}` : offered);
  draft.discovered.push(...Object.keys(offers).map(nameOf));
  if (!draft.lacksDefault) return void draft.next.push('tfauth list');
  const name = nameOf(await pick('Your default account and role:', rolesOf(offers)));
  addIdentity(draft, name, {});
  suggestNext(draft, 'whoami --verify', name);
}

async function chooseRoles(draft: Draft, portal: Portal, offers: Discovered): Promise<void> {
  const take = await pick('Which of them do you want?', [
    { value: takeSome, name: 'Choose some, and give them short names' },
    { value: takeAll, name: `All ${Object.keys(offers).length}, and any that you get later` },
  ]);
  await take(draft, portal, offers);
}

export async function askForPortal(draft: Draft): Promise<void> {
  let portal: Portal | undefined;
  do {
    portal = await askWhere(portal);
    const offers = await offersOf(draft.session, portal);
    if (Object.keys(offers).length > 0) return chooseRoles(draft, portal, offers);
  } while (await wantsRetry('account', 'Try another address or region', 'Type an account and a permission set'));
  const role = { account: { id: await askAccountId() }, name: await askSetting('Permission set', text) };
  suggestNext(draft, 'login', await addRole(draft, portal, 'dev', role));
}
