import { CLOUDS } from '../../../clouds/index.js';
import type { Credentials } from '../../../credentials.js';
import { messageOf, TfauthError } from '../../../errors.js';
import { checkAccount } from '../../../resolver/account.js';
import { type Hop, hopsOf } from '../../../resolver/chain.js';
import { atHop, pluginContext } from '../../../resolver/context.js';
import { resolve } from '../../../resolver/resolve.js';
import type { Session } from '../../../resolver/session.js';
import { cloudIdentityOf } from '../../../run/identities.js';
import { print } from '../../../terminal/streams.js';
import { chooseIdentity } from '../../choose.js';
import { type Command, declareCommand, planOf } from '../../command.js';
import type { Context } from '../../context.js';
import { statusFromRun } from '../../helper-credentials.js';
import { IDENTITY_ARGUMENT, IDENTITY_FLAG, type IdentityOptions, readDuration, regionFlag } from '../../parse/flags.js';
import { InvalidValue } from '../../parse/syntax.js';
import { startSession } from '../../start.js';
import { openConsole } from './browser.js';

const FRESH_MS = 5 * 60_000;

interface Flags extends IdentityOptions {
  destination?: URL | string;
  duration?: number;
  issuer: string;
  region?: string;
  printOnly?: boolean;
  noOpen?: boolean;
  isolated?: boolean;
}

function readDestination(text: string): URL | string {
  if (/^https:\/\//i.test(text) && URL.canParse(text)) return new URL(text);
  if (/^[a-z][a-z\d-]*$/i.test(text)) return text.toLowerCase();
  throw new InvalidValue('Give an https:// URL, or the name of a service such as s3.');
}

async function credentialsFor(session: Session, hop: Hop, context: Context): Promise<Credentials> {
  const request = { interaction: 'if-present' } as const;
  const own = await hop.plugin
    .consoleCredentials?.(hop.settings, pluginContext(session, hop, request))
    .catch((error) => {
      throw atHop(hop, error);
    });
  if (own) return own;
  const inRun = await statusFromRun(session, hop, context);
  if (inRun) return inRun.issued.credentials;
  const held = await resolve(session, hop, request);
  // A console session may end with its credentials, so old ones are replaced where that takes no person.
  const fresh = resolve(session, hop, { interaction: 'never', strict: true, maxAge: FRESH_MS });
  return (await fresh.catch(() => held)).credentials;
}

async function showConsole(flags: Flags, context: Context): Promise<void> {
  const started = await startSession(context, { aboutShell: { isNamed: Boolean(flags.identity) } });
  const { session, hop } = await chooseIdentity(started, flags.identity, { interaction: 'if-present' });
  const cloud = CLOUDS[hop.yields];
  if (!cloud)
    throw new TfauthError('usage', `${hop.name} has no console`, {
      hint: 'Name an identity that signs in to a cloud.',
    });
  const credentials = await credentialsFor(session, hop, context);
  checkAccount(hop, credentials);
  const region = cloud.regionOf(cloudIdentityOf(hop, credentials, flags.region), session.env);
  const seconds = flags.duration ?? hopsOf(hop)[0]?.common.console?.session_duration;
  const link = await cloud.consoleLink(
    credentials,
    { destination: flags.destination, issuer: flags.issuer, region, seconds },
    session,
  );

  if (!flags.noOpen && !flags.printOnly) {
    const isolated = flags.isolated ?? session.settings.console?.isolated;
    try {
      await openConsole(session, hop, link, Boolean(isolated));
      return session.log.info(`opened the ${cloud.title} console for ${hop.name}`);
    } catch (error) {
      session.log.warn(`could not start a browser: ${messageOf(error)}`);
    }
  }
  if (link.secret && !flags.printOnly) session.log.info(`for 15 minutes, whoever opens this address is ${hop.name}:`);
  print(link.url);
}

export const command: Command = declareCommand<Flags>({
  name: 'console',
  description: "open the cloud's console as an identity",
  arguments: [IDENTITY_ARGUMENT],
  flags: {
    identity: IDENTITY_FLAG,
    destination: { value: '<place>', help: 'a URL, or a service such as s3', read: readDestination },
    duration: { value: '<duration>', help: 'how long the AWS console session lasts', read: readDuration },
    issuer: { value: '<name>', help: 'where AWS says that the sign-in came from', default: 'tfauth' },
    region: regionFlag('open it in this region'),
    printOnly: { help: 'print the URL and nothing else' },
    noOpen: { help: 'show the URL in place of opening it' },
    isolated: {
      help: 'use a browser profile that only this identity has',
      opposite: 'use the usual browser, whatever auth.console.isolated says',
    },
  },
  examples: ['tfauth console -i dev --destination s3', 'tfauth console -i prod --isolated'],
  stepIdentity: { ahead: 'sign-in' },
  plan: planOf(showConsole),
});
