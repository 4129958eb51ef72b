import { type Command, InvalidArgumentError } from 'commander';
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
import { statusFromRun } from '../../helper-credentials.js';
import {
  addExamples,
  addIdentityAction,
  durationArgument,
  type IdentityOptions,
  regionArgument,
} from '../../options.js';
import { globalOptions, startSession } from '../../start.js';
import { browserProfileOf, openConsole } from './browser.js';

const FRESH_MS = 5 * 60_000;

interface Flags extends IdentityOptions {
  destination?: URL | string;
  duration?: number;
  issuer: string;
  region?: string;
  printOnly?: boolean;
  open: boolean;
  isolated?: boolean;
}

function destinationArgument(text: string): URL | string {
  if (/^https:\/\//i.test(text) && URL.canParse(text)) return new URL(text);
  if (/^[a-z][a-z\d-]*$/i.test(text)) return text.toLowerCase();
  throw new InvalidArgumentError('Give an https:// URL, or the name of a service such as s3.');
}

async function credentialsFor(session: Session, hop: Hop): Promise<Credentials> {
  const request = { interaction: 'if-present' } as const;
  const own = await hop.plugin
    .consoleCredentials?.(hop.settings, pluginContext(session, hop, request))
    .catch((error) => {
      throw atHop(hop, error);
    });
  if (own) return own;
  const inRun = await statusFromRun(session, hop);
  if (inRun) return inRun.issued.credentials;
  const held = await resolve(session, hop, request);
  // A console session may end with its credentials, so old ones are replaced where that takes no person.
  const fresh = resolve(session, hop, { interaction: 'never', strict: true, maxAge: FRESH_MS });
  return (await fresh.catch(() => held)).credentials;
}

async function showConsole(flags: Flags, command: Command): Promise<void> {
  const started = await startSession(globalOptions(command));
  const { session, hop } = await chooseIdentity(started, flags.identity, { interaction: 'if-present' });
  const cloud = CLOUDS[hop.yields];
  if (!cloud)
    throw new TfauthError('usage', `${hop.name} has no console`, {
      hint: 'Name an identity that signs in to a cloud.',
    });
  const credentials = await credentialsFor(session, hop);
  checkAccount(hop, credentials);
  const region = cloud.regionOf(cloudIdentityOf(hop, credentials, flags.region), session.env);
  const seconds = flags.duration ?? hopsOf(hop)[0]?.common.console?.session_duration;
  const link = await cloud.consoleLink(
    credentials,
    { destination: flags.destination, issuer: flags.issuer, region, seconds },
    session,
  );

  if (flags.open && !flags.printOnly) {
    const isolated = flags.isolated ?? session.settings.console?.isolated;
    try {
      await openConsole(link, isolated ? browserProfileOf(session, hop) : undefined, session);
      return session.log.info(`opened the ${cloud.title} console for ${hop.name}`);
    } catch (error) {
      session.log.warn(`could not start a browser: ${messageOf(error)}`);
    }
  }
  if (link.secret && !flags.printOnly) session.log.info(`for 15 minutes, whoever opens this address is ${hop.name}:`);
  print(link.url);
}

export function define(command: Command): void {
  addIdentityAction(command, showConsole)
    .description("open the cloud's console as an identity")

    .option('--destination <place>', 'a URL, or a service such as s3', destinationArgument)
    .option('--duration <duration>', 'how long the AWS console session lasts', durationArgument)
    .option('--issuer <name>', 'where AWS says that the sign-in came from', 'tfauth')
    .option('--region <region>', 'open it in this region', regionArgument)
    .option('--print-only', 'print the URL and nothing else')
    .option('--no-open', 'show the URL in place of opening it')
    .option('--isolated', 'use a browser profile that only this identity has')
    .option('--no-isolated', 'use the usual browser, whatever auth.console.isolated says');
  addExamples(command, 'tfauth console -i dev --destination s3', 'tfauth console -i prod --isolated');
}
