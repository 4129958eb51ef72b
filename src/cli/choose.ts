import {
  defaultIdentities,
  explainName,
  fieldOf,
  identitiesWith,
  matchNames,
  namesOf,
  type Section,
} from '../config/entries.js';
import type { Config } from '../config/load.js';
import { TfauthError } from '../errors.js';
import { ownVariable } from '../paths.js';
import { chainOf, chainsOf, type Hop, type HopName } from '../resolver/chain.js';
import type { Session } from '../session.js';
import { FALSE_PATTERN } from '../setting.js';
import { inCi } from '../terminal/person.js';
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

export async function chooseIdentity(session: Session, typed: string[] | undefined): Promise<Hop> {
  return chainOf(session, identity(await chooseName(session, typed?.[0])));
}

/** The named identities in order, then the `required` ones if asked for. */
export async function chooseIdentities(
  session: Session,
  typed: string[] | undefined,
  { withRequired = false } = {},
): Promise<Hop[]> {
  const names = new Set<string>();
  for (const each of typed ?? [undefined]) names.add(await chooseName(session, each));
  if (withRequired) for (const name of identitiesWith(session.config, 'required')) names.add(name);
  return chainsOf(session, [...names].map(identity));
}
