// Whom a component runs as.

import type { Chosen } from '../../batch/scope.js';
import { isOffWord, undecided } from '../../config/choice.js';
import { matchNames, namesOf } from '../../config/entries.js';
import { type Config, withSource } from '../../config/load.js';
import { ownersOfStack } from '../../config/stacks.js';
import type { ValueMap } from '../../config/value.js';
import { chainOf } from '../../resolver/chain.js';
import { withConfig } from '../../resolver/derived-session.js';
import { withoutGuard } from '../../run/environment/undo.js';
import type { Component, ComponentValues, Entry } from '../../stacks/components/component.js';
import { caught } from '../../stacks/faults.js';
import { digestOfValue } from '../../stacks/find.js';
import { configFor, identitiesOf } from '../../stacks/identities.js';
import { environmentWith } from '../../system/environment.js';
import { canAsk } from '../../terminal/presence.js';
import type { StackPlanning } from './planning.js';

/** The name switches tfauth off in any that the run starts. */
const NOBODY = 'false';
const SIGNS_IN_TO_NOTHING = { kind: 'ambient' };

const withIdentities = (config: Config, identities: Record<string, ValueMap>): Config =>
  withSource(config, {
    file: config.sources.at(-1)?.file ?? config.folder,
    root: { auth: { identities } },
    text: () => '',
  });

/** Only the guard gives a component its workspace and variables, so an identity stands in for none. */
async function chooseNobody({ scope }: StackPlanning, standIn: ValueMap): Promise<Chosen> {
  const config = withIdentities(scope.session.written, { [NOBODY]: standIn });
  // An outer run's shims would put its workspace in the place of the component's.
  const env = environmentWith(scope.inherited, withoutGuard(scope.inherited));
  const session = { ...(await withConfig(scope.session, config)), env };
  return { session, hops: [await chainOf(session, { section: 'identities', name: NOBODY })] };
}

/** With several `candidates` a person picks one, and with none the configuration's default counts. */
async function choose(
  planning: StackPlanning,
  config: Config,
  candidates: string[],
  standIn: ValueMap,
): Promise<Chosen> {
  const { scope, named } = planning;
  const isOpen = !named && candidates.length > 1;
  const marked = isOpen
    ? withIdentities(config, Object.fromEntries(candidates.map((name) => [name, { default: 'true' }])))
    : config;
  const session = marked === scope.session.written ? scope.session : await withConfig(scope.session, marked);
  const hasNobody = namesOf(session.config, 'identities').length === 0 && !session.config.undiscovered;
  if (candidates.length === 0 ? hasNobody : candidates.every(isOffWord)) return chooseNobody(planning, standIn);
  return scope.choose(session, isOpen || candidates.length === 0 ? undefined : candidates);
}

/** `standIn` is the entry of the identity that it runs as where it has none. */
export function chooseFor(
  planning: StackPlanning,
  component: Component,
  standIn: ValueMap = SIGNS_IN_TO_NOTHING,
): Promise<Chosen> {
  const { scope, named, choices } = planning;
  const config = configFor(scope.session.written, component);
  const { names, reason } = named ? { names: named, reason: '' } : identitiesOf(config, component);
  if (!named && names.length > 1 && !canAsk(config.env)) throw undecided(config, names, reason);
  const key = JSON.stringify([digestOfValue(component.auth), names, Boolean(named), standIn]);
  const chosen = choices.get(key) ?? choose(planning, config, names, standIn);
  choices.set(key, chosen);
  return chosen;
}

/**
 * Another component is read as its own identity. One that is named stands in for that where it also stands in for the
 * reader's, as when a whole stack is planned with a read-only role, and where the component has none of its own.
 */
export function chooseForReading(
  planning: StackPlanning,
  component: Component,
  reader: ComponentValues,
): Promise<Chosen> {
  const { named, scope } = planning;
  if (!named || named.every(isOffWord)) return chooseFor(planning, component);
  const [own, readers] = [component, reader].map(
    (each) => identitiesOf(configFor(scope.session.written, each), each).names,
  );
  const standsIn = !own?.length || String(own) === String(readers) || isAmong(named, own, scope.session.config);
  return standsIn && !belongsToOthers(planning, component)
    ? chooseFor(planning, component)
    : chooseFor({ ...planning, named: undefined }, component);
}

const isAmong = (named: string[], names: string[], config: Config): boolean =>
  named.some((typed) => matchNames(config, 'identities', typed).some((name) => names.includes(name)));

/** Whether an identity is named, and only others own the component's stack. */
function belongsToOthers({ named, scope }: StackPlanning, component: Component): boolean {
  if (!named || named.every(isOffWord)) return false;
  const config = configFor(scope.session.written, component);
  const owners = ownersOfStack(config, component.stack);
  return owners.length > 0 && !isAmong(named, owners, config);
}

/** For a command on many components. One that cannot be read is kept, so that its fault is reported. */
export function isLeftOut(planning: StackPlanning, { resolve }: Entry): boolean {
  return caught(() => !resolve().isEnabled || belongsToOthers(planning, resolve())) === true;
}
