// The state map of a project with stacks.

import { defaultIdentities, namesOf } from '../../config/entries.js';
import type { Config } from '../../config/load.js';
import type { StateMap } from '../../terraform/states/map.js';
import { type Component, labelOf } from '../components/component.js';
import { caught, ManifestError } from '../faults.js';
import { digestOfValue } from '../find.js';
import { configFor, identitiesOf } from '../identities.js';
import { openStacks } from '../open.js';
import { readStackStates } from './states.js';

/** Gives whom a component runs as, if nobody is named. That is empty where it cannot be told. */
function createIdentityReader(config: Config): (component: Component) => string {
  const known = new Map<string, string>();
  function read(component: Component): string {
    const own = configFor(config, component);
    const candidates = [identitiesOf(own, component).names, defaultIdentities(own), namesOf(own, 'identities')];
    const [name = '', other] = candidates.find((names) => names.length > 0) ?? [];
    return other ? '' : name;
  }
  return (component) => {
    const key = `${digestOfValue(component.auth)} ${component.stack}`;
    const name = known.get(key) ?? caught(() => read(component));
    known.set(key, name instanceof ManifestError ? '' : name);
    return known.get(key) ?? '';
  };
}

export async function readStackStateMap(config: Config): Promise<StateMap> {
  const { states, unreadable } = readStackStates(await openStacks(config));
  const identityOf = createIdentityReader(config);
  return {
    uses: states.map(({ component, use }) => ({
      ...use,
      identity: identityOf(component),
      layer: labelOf(component),
      isOutside: false,
    })),
    unreadable: [...new Set(unreadable.map(({ message }) => `some states are not compared: ${message}`))],
  };
}
