import { CLOUDS } from '../../clouds/index.js';
import { matchNames } from '../../config/entries.js';
import { TfauthError } from '../../errors.js';
import type { Hop } from '../../resolver/chain.js';
import { hopsOf } from '../../resolver/chain.js';
import { commandFor, offlineContext } from '../../resolver/context.js';
import type { IssuedCredentials } from '../../resolver/expiry.js';
import { resolve, withCredentials } from '../../resolver/resolve.js';
import { keyAgeOf } from '../../resolver/rotation.js';
import type { Session } from '../../resolver/session.js';
import { statusOf } from '../../resolver/status.js';
import { ownVariable } from '../../system/paths.js';
import type { FormatOptions } from '../../terminal/data.js';
import { DATA_FORMATS, printAs } from '../../terminal/data.js';
import { chooseIdentity, isSwitchedOff } from '../choose.js';
import { type Command, declareCommand, planOf } from '../command.js';
import type { Context } from '../context.js';
import { statusFromRun } from '../helper-credentials.js';
import { formatFlag, IDENTITY_ARGUMENT, IDENTITY_FLAG, type IdentityOptions } from '../parse/flags.js';
import { startSession } from '../start.js';
import type { Summary } from '../summary.js';
import { formatSummary, summarize } from '../summary.js';

interface Flags extends IdentityOptions, FormatOptions {
  verify?: boolean;
}

/** The credentials, with the principal that the cloud itself reports for them. Undefined where it cannot be asked. */
async function verified(session: Session, hop: Hop, issued: IssuedCredentials): Promise<IssuedCredentials | undefined> {
  const principal = await CLOUDS[hop.yields]?.verify(issued.credentials, session);
  return principal ? { ...issued, credentials: { ...issued.credentials, principal } } : undefined;
}

async function summaryFor(session: Session, hop: Hop, { verify }: Flags, context: Context): Promise<Summary> {
  const inRun = await statusFromRun(session, hop, context);
  if (inRun) {
    const issued = (verify && (await verified(session, hop, inRun.issued))) || inRun.issued;
    return summarize(session, hop, { ...inRun.status, issued }, inRun.region);
  }
  if (!verify) return summarize(session, hop, await statusOf(session, hop));
  const issued =
    (await withCredentials(session, hop, { interaction: 'never' }, (held) => verified(session, hop, held))) ??
    // Then the cloud's issuing new credentials is the proof.
    (await resolve(session, hop, { interaction: 'never', strict: true, maxAge: 0 }));
  return summarize(session, hop, { ...(await statusOf(session, hop)), state: 'valid', issued });
}

function showSwitchedOff(flags: Flags, { inherited }: Context): Promise<void> {
  const variables = Object.values(CLOUDS)
    .flatMap((cloud) => cloud.competing(inherited))
    .filter((name) => inherited[name]);
  const source = variables.length > 0 ? `\nThese variables have a say in that: ${variables.join(', ')}` : '';
  return printAs(
    flags,
    { identity: null, status: 'off', variables },
    () => `No identity is chosen. A command would find credentials by itself.${source}`,
  );
}

async function whoami(flags: Flags, context: Context): Promise<void> {
  const session = await startSession(context, { aboutShell: { isNamed: Boolean(flags.identity) } });
  const typed = flags.identity?.[0] ?? ownVariable(session.env, 'IDENTITY') ?? '';
  if (isSwitchedOff(flags.identity, context) && matchNames(session.config, 'identities', typed).length === 0)
    return showSwitchedOff(flags, context);
  const { hop } = await chooseIdentity(session, flags.identity);
  const summary = await summaryFor(session, hop, flags, context);
  const [root = hop] = hopsOf(hop);
  // Inside a run the keyring may be locked, and is not worth a question.
  const key = context.inherited.TFAUTH_RUN ? undefined : await keyAgeOf(session, root, flags.verify);
  await printAs(flags, { ...summary, key_age_days: key?.days }, () => formatSummary(summary, hop, key));
  if (key?.fix) session.log.warn(`the key of ${root.name} is ${key.text}\n  ${key.fix}`);
  if (summary.status === 'signed-out') {
    const firstStep = await root.plugin.stepBeforeLogin?.(root.settings, offlineContext(session, root));
    throw new TfauthError('sign-in', `${hop.name} is signed out`, {
      hint: firstStep ?? `Run: ${commandFor(session, hop, 'login')}`,
    });
  }
}

export const command: Command = declareCommand<Flags>({
  name: 'whoami',
  description: 'show who an identity is, and how long it stays signed in',
  arguments: [IDENTITY_ARGUMENT],
  flags: {
    identity: IDENTITY_FLAG,
    format: formatFlag(DATA_FORMATS),
    verify: { help: 'ask the cloud, renewing if that takes no person' },
  },
  examples: ['tfauth whoami dev', 'tfauth whoami --verify --format json'],
  stepIdentity: { ahead: 'sign-in' },
  plan: planOf(whoami),
});
