// Signs in to an AWS access portal, and lets the user choose among what it offers.

import type { ValueMap } from '../../config/value.js';
import { valueAt } from '../../config/value.js';
import { isTfauthError, reportOf } from '../../errors.js';
import type { Discovered } from '../../plugin.js';
import { readDiscoveries } from '../../resolver/discovery/cache.js';
import { discover } from '../../resolver/discovery/discover.js';
import { builtInPlugins } from '../../resolver/registry.js';
import type { Session } from '../../resolver/session.js';
import type { Choice } from '../../terminal/prompts.js';
import { pick } from '../../terminal/prompts.js';
import { alignColumns } from '../../terminal/table.js';
import { httpsUrl, text } from '../../text/setting.js';
import type { Draft } from './answers.js';
import { askAccountId, askName, askRegion, askSetting, withHttps } from './answers.js';

const PROVIDER = 'sso';
const DONE = Symbol('done');

/** The ways in which people write a portal's address: its name alone, its host, or a link to a page of it. */
function startUrlOf(typed: string): string {
  const address = withHttps(/^[\w-]+$/.test(typed) ? `${typed}.awsapps.com` : typed).replace(
    /(?<!\/)\/*(?:[#?].*)?$/s,
    '',
  );
  return /\.awsapps\.com$/.test(address) ? `${address}/start` : address;
}

async function offersOf(base: Session, provider: Record<string, string>): Promise<Discovered> {
  // The sign-in is cached by the portal's address, so the file that is about to be written will find it.
  const auth = {
    ...base.written.auth,
    providers: { [PROVIDER]: { ...provider, auto_provision_identities: 'true' } },
    identities: {},
  };
  const written = { ...base.written, auth };
  const plugins = await builtInPlugins();
  const session: Session = {
    ...base,
    written,
    config: written,
    plugins,
    discoveries: readDiscoveries(written, plugins),
  };
  const [discovery] = session.discoveries;
  if (!discovery) return {};
  const { discoveries } = await discover(session, discovery, 'asked');
  return discoveries[0]?.identities ?? {};
}

const slug = (text: string): string =>
  text
    .toLowerCase()
    .replace(/[^a-z\d]+/g, '-')
    .replace(/^-|-$/g, '');

function choicesOf(offers: Discovered): Choice<string>[] {
  const names = Object.keys(offers);
  const lines = alignColumns(
    names.map((name) => [name, String(valueAt(offers[name]?.principal as ValueMap, ['account', 'id']))]),
  );
  return names.map((value, index) => ({ value, name: lines[index] ?? value }));
}

async function chooseSome(offers: Discovered, workRegion: string | undefined): Promise<Draft['identities']> {
  const identities: Draft['identities'] = {};
  for (let left = choicesOf(offers); left.length > 0; ) {
    const taken = Object.keys(identities);
    const chosen: string | typeof DONE = await pick<string | typeof DONE>(
      taken.length === 0 ? 'Your default account and role:' : `Another one, beside ${taken.join(', ')}?`,
      [...(taken.length === 0 ? [] : [{ value: DONE, name: 'No, that is all' } as const]), ...left],
    );
    if (chosen === DONE) break;
    const short = slug(chosen.slice(0, chosen.lastIndexOf('/'))) || 'main';
    const name = await askName(taken.includes(short) ? slug(chosen) : short, taken);
    identities[name] = {
      kind: 'aws/permission-set',
      via: { provider: PROVIDER },
      principal: { ...offers[chosen]?.principal, region: workRegion },
    };
    left = left.filter(({ value }) => value !== chosen);
  }
  return identities;
}

async function draftFrom(provider: Record<string, string>, offers: Discovered): Promise<Draft> {
  const names = Object.keys(offers);
  const everything = await pick('Which of them do you want?', [
    { value: false, name: 'Choose some, and give them short names' },
    { value: true, name: `All ${names.length}, and any that you get later` },
  ]);
  if (everything) {
    const identities = { [await pick('Your default account and role:', choicesOf(offers))]: {} };
    return {
      providers: { [PROVIDER]: { ...provider, auto_provision_identities: true } },
      identities,
      discovered: names,
    };
  }
  const workRegion = await askRegion('Region to work in', provider.region);
  return {
    providers: { [PROVIDER]: provider },
    identities: await chooseSome(offers, workRegion === provider.region ? undefined : workRegion),
  };
}

async function draftFromMemory(provider: object): Promise<Draft> {
  const principal = { account: { id: await askAccountId() }, name: await askSetting('Permission set', text) };
  return {
    providers: { [PROVIDER]: provider },
    identities: { [await askName('dev')]: { kind: 'aws/permission-set', via: { provider: PROVIDER }, principal } },
  };
}

export async function askForPortal(session: Session): Promise<Draft> {
  for (let last: Record<string, string> = {}; ; ) {
    const start_url = await askSetting('Start URL of the access portal', httpsUrl, {
      initial: last.start_url,
      tidy: startUrlOf,
    });
    const region = await askRegion(
      'Region of the portal',
      last.region ?? /\.([a-z]{2}(?:-[a-z]+)+-\d)\./.exec(start_url)?.[1],
    );
    last = { kind: 'aws/iam-identity-center', start_url, region };
    const offers = await offersOf(session, last).catch((error) => {
      if (!isTfauthError(error)) throw error;
      session.log.warn(reportOf(error));
      return {};
    });
    if (Object.keys(offers).length > 0) return { ...(await draftFrom(last, offers)), next: 'tfauth whoami --verify' };
    const again = await pick('No account could be listed. What now?', [
      { value: true, name: 'Try another address or region' },
      { value: false, name: 'Type an account and a permission set' },
    ]);
    if (!again) return draftFromMemory(last);
  }
}
