import {
  defaultIdentities,
  entriesWith,
  explainName,
  fieldOf,
  matchNames,
  mayBeDiscovered,
  namesOf,
  type Section,
} from '../config/entries.js';
import type { Config } from '../config/load.js';
import { TfauthError } from '../errors.js';
import { ownVariable } from '../paths.js';
import { posixWord } from '../quote.js';
import { chainsOf, createWalker, type Hop, type HopName } from '../resolver/chain.js';
import type { Session } from '../session.js';
import { FALSE_PATTERN } from '../setting.js';
import { type Interaction, inCi } from '../terminal/person.js';
import { hasTerminal } from '../terminal/streams.js';
import { PICK } from './options.js';
import { inherited } from './start.js';

const identity = (name: string): HopName => ({ section: 'identities', name });

/** Whether `--identity=false`, or the same in the variable, switches tfauth off. */
export function isSwitchedOff(typed: string[] | undefined): boolean {
  const names = typed ?? [ownVariable(inherited, 'IDENTITY') ?? PICK];
  const off = names.filter((name) => name === '' || FALSE_PATTERN.test(name));
  if (off.length === 0 || off.length === names.length) return off.length > 0;
  throw new TfauthError('usage', 'an empty or false --identity cannot be combined with another', { hint: 'Drop one.' });
}

export function nothingConfigured(config: Config): TfauthError {
  if (config.undiscovered) {
    return new TfauthError('sign-in', 'no identity has been discovered yet', {
      hint: `Run: tfauth login --provider ${posixWord(config.undiscovered)}`,
    });
  }
  if (config.sources.length > 0) {
    return new TfauthError('config', 'the configuration has no identity', { hint: 'Add one under auth.identities.' });
  }
  return new TfauthError('config', `found no tfauth.yaml or atmos.yaml for ${config.cwd}`, {
    hint: 'To create one, run: tfauth init',
  });
}

export function findName(config: Config, section: Section, typed: string): string {
  const [name, ...others] = matchNames(config, section, typed);
  if (name !== undefined && others.length === 0) return name;
  if (config.sources.length === 0) throw nothingConfigured(config);
  const { message, hint } = explainName(config, section, typed);
  throw new TfauthError('config', message, { hint });
}

async function pickIdentity(config: Config, names: string[], why: string): Promise<string> {
  if (names.length === 0) throw nothingConfigured(config);
  if (!hasTerminal() || inCi(config.env)) {
    const shown = `${names.slice(0, 5).join(', ')}${names.length > 5 ? ', …' : ''}`;
    throw new TfauthError('usage', `${why}, and there is no terminal to pick one on`, {
      hint: `Name one with -i NAME: ${shown}`,
    });
  }
  const choices = names.map((name) => {
    const alias = fieldOf(config, identity(name), 'alias');
    return {
      value: name,
      name: alias ? `${name} (${alias})` : name,
      description: fieldOf(config, identity(name), 'kind'),
    };
  });
  return (await import('../terminal/prompts.js')).pick('Identity:', choices);
}

export async function chooseName({ config }: Session, typed: string | undefined): Promise<string> {
  const named = typed ?? ownVariable(config.env, 'IDENTITY');
  if (named === PICK) return pickIdentity(config, namesOf(config, 'identities'), 'no name follows -i');
  if (named !== undefined) return findName(config, 'identities', named);
  const defaults = defaultIdentities(config);
  const candidates = defaults.length > 0 ? defaults : namesOf(config, 'identities');
  if (candidates.length === 1) return candidates[0] as string;
  return pickIdentity(
    config,
    candidates,
    `${defaults.length > 0 ? 'several identities are' : 'no identity is'} the default`,
  );
}

export interface Choosing {
  /** Who may be asked for a sign-in that discovering an identity takes. Without it, nothing is discovered. */
  interaction?: Interaction;
  withRequired?: boolean;
}

/** Whether a choice cannot be made, or followed, until identities have been discovered. */
function awaitsDiscovery({ config, plugins }: Session, typed: string | undefined): boolean {
  const named = typed ?? ownVariable(config.env, 'IDENTITY') ?? defaultIdentities(config)[0];
  if (named === undefined || named === PICK) return true;
  const [name] = matchNames(config, 'identities', named);
  if (name === undefined) return mayBeDiscovered(config, named);
  const { walk, problems } = createWalker(config, plugins, undefined);
  walk(identity(name));
  return problems.some((problem) => problem.awaitsDiscovery);
}

/** The named identities in order, then the `required` ones if asked for. */
export async function chooseIdentities(
  session: Session,
  typed: (string | undefined)[] = [undefined],
  { interaction, withRequired }: Choosing = {},
): Promise<Hop[]> {
  const wanted = [...typed, ...(withRequired ? entriesWith(session.config, 'identities', 'required') : [])];
  for (const catalogue of session.catalogues) {
    if (!interaction || catalogue.identities || !wanted.some((name) => awaitsDiscovery(session, name))) continue;
    await (await import('../discovery/discover.js')).discover(session, catalogue, interaction);
  }
  const names = new Set<string>();
  for (const each of wanted) names.add(await chooseName(session, each));
  return chainsOf(session, [...names].map(identity));
}

export async function chooseIdentity(session: Session, typed: string[] | undefined, choosing?: Choosing): Promise<Hop> {
  return (await chooseIdentities(session, typed, choosing))[0] as Hop;
}
