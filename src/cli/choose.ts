import type { Chosen } from '../batch/scope.js';
import { candidatesFor, findName, isOffWord, PICK, undecided, whyNoDefault } from '../config/choice.js';
import { defaultIdentities, entriesWith, matchNames, namesOf } from '../config/entries.js';
import { TfauthError } from '../errors.js';
import { chainOf, chainsOf, createWalker, type Hop, type HopName } from '../resolver/chain.js';
import { signInOf } from '../resolver/definition.js';
import { absenceBeneath } from '../resolver/discovery/absence.js';
import type { Session } from '../resolver/session.js';
import { ownVariable } from '../system/paths.js';
import type { Interaction } from '../terminal/person.js';
import { canAsk } from '../terminal/presence.js';
import type { Context } from './context.js';
import { discoverAgainFor, discoverIfNeeded } from './discover-wanted.js';
import { currentLog } from './start.js';

const identity = (name: string): HopName => ({ section: 'identities', name });

/** Whether `--identity=false`, or the same in the variable, switches tfauth off. */
export function isSwitchedOff(typed: string[] | undefined, { inherited, step }: Context): boolean {
  const names = typed ?? [ownVariable(inherited, 'IDENTITY') ?? PICK];
  const off = names.filter(isOffWord);
  if (off.length === names.length && off.includes('') && !step?.isTrial) {
    currentLog().warn(
      'the name after -i is empty, so no identity is used, and whatever credentials the environment has stay',
    );
  }
  if (off.length === 0 || off.length === names.length) return off.length > 0;
  throw new TfauthError('usage', 'an empty or false --identity cannot be combined with another', { hint: 'Drop one.' });
}

const canPick = ({ config }: Session): boolean => canAsk(config.env);

/** Whether choosing these identities may show the picker. */
export function mayPick(session: Session, typed: string[] | undefined): boolean {
  const { config } = session;
  if (!canPick(session)) return false;
  if (typed) return typed.includes(PICK);
  return (
    !ownVariable(config.env, 'IDENTITY') &&
    (Boolean(config.undiscovered) || candidatesFor(config, undefined).length > 1)
  );
}

async function askForName(session: Session, names: string[], why: string): Promise<string> {
  if (names.length === 0 || !canPick(session))
    throw undecided(session.config, names, `${why}, and there is no terminal to pick one on`);
  return (await import('./picker.js')).pickIdentity(session, names);
}

/** The shell's prompt shows only a name, which another project may have given to another account. */
function warnOfNamesake({ config, options, log }: Session, name: string): void {
  const origin = options.outer?.origin;
  if (origin?.identity !== name || origin.folder === config.folder || origin.signIn === signInOf(config, name)) return;
  log.warn(`${name} is taken from ${config.folder}, and is not this shell's ${name}, which is from ${origin.folder}`);
}

export async function chooseName(session: Session, typed: string | undefined): Promise<string> {
  const { config } = session;
  if (typed === PICK) return askForName(session, namesOf(config, 'identities'), 'no name follows -i');
  const named = typed ?? ownVariable(config.env, 'IDENTITY');
  if (named !== undefined) checkPresent(session, named, false);
  const names = candidatesFor(config, typed);
  const name = names.length === 1 ? (names[0] as string) : await askForName(session, names, whyNoDefault(config));
  if (typed === undefined) warnOfNamesake(session, name);
  return name;
}

export interface ChoiceOptions {
  /** Who may be asked for a sign-in that discovering an identity takes. Without it, nothing is discovered. */
  interaction?: Interaction;
  withRequired?: boolean;
}

/** `isImplied` says that nobody typed the name. Nothing ever takes the place of a default that is absent. */
function checkPresent({ config }: Session, name: string, isImplied: boolean): void {
  const absence = absenceBeneath(config, name);
  if (!absence) return;
  const isBeneath = ![name, ...matchNames(config, 'identities', name)].includes(absence.name);
  const message = isBeneath ? `${name} cannot sign in: ${absence.message}` : absence.message;
  const other =
    isImplied && absence.reason === 'not-offered'
      ? `${name} is the default here. To work as another identity, add -i NAME.\n  `
      : '';
  throw new TfauthError('config', message, { hint: other + absence.hint });
}

/** One identity, with a session that knows it. */
async function chooseKnown(
  given: Session,
  typed: string | undefined,
  interaction: Interaction | undefined,
): Promise<{ session: Session; name: string }> {
  const named = typed ?? ownVariable(given.config.env, 'IDENTITY');
  const wanted = named === undefined || named === PICK ? await chooseName(given, typed) : named;
  const session = interaction ? await discoverAgainFor(given, wanted, interaction) : given;
  checkPresent(session, wanted, named === undefined && defaultIdentities(given.config).includes(wanted));
  return { session, name: wanted === named ? await chooseName(session, typed) : wanted };
}

/**
 * One that the user lacks is left out, but only beside another of its cloud. Alone, it would leave the run with
 * whatever credentials the environment has for that cloud.
 */
function requiredBeside({ config, plugins, log }: Session, chosen: string[], required: string[]): string[] {
  const isOfAws = (name: string): boolean =>
    createWalker(config, plugins, undefined).walk(identity(name))?.yields === 'aws';
  return required.filter((name) => {
    const absence = absenceBeneath(config, name);
    if (absence?.reason !== 'not-offered' || !chosen.some(isOfAws)) return true;
    log.warn(`going on without the required identity ${name}: ${absence.message}`);
    return false;
  });
}

/** The named identities in order, then the `required` ones if asked for. */
export async function chooseIdentities(
  given: Session,
  typed: (string | undefined)[] = [undefined],
  { interaction, withRequired }: ChoiceOptions = {},
): Promise<Chosen> {
  const required = withRequired ? entriesWith(given.config, 'identities', 'required') : [];
  let session = interaction ? await discoverIfNeeded(given, [...typed, ...required], interaction) : given;
  const names = new Set<string>();
  for (const each of typed) {
    const known = await chooseKnown(session, each, interaction);
    session = known.session;
    names.add(known.name);
  }
  for (const name of requiredBeside(session, [...names], required)) names.add(name);
  return { session, hops: await chainsOf(session, [...names].map(identity)) };
}

export async function chooseIdentity(
  given: Session,
  typed: string[] | undefined,
  options?: ChoiceOptions,
): Promise<{ session: Session; hop: Hop }> {
  const { session, hops } = await chooseIdentities(given, typed, options);
  return { session, hop: hops[0] as Hop };
}

export function chooseProvider(session: Session, typed: string): Promise<Hop> {
  return chainOf(session, { section: 'providers', name: findName(session.config, 'providers', typed) });
}

/** Where a command takes either, a name that both have means the identity. */
export function namesProvider({ config }: Session, typed: string): boolean {
  return matchNames(config, 'identities', typed).length === 0 && matchNames(config, 'providers', typed).length > 0;
}
