// What `validate` says of a project's manifests.

import type { Config } from '../config/load.js';
import { sourceOf as fileOf, locate } from '../config/problems.js';
import { isLeftToAtmos } from '../config/stacks.js';
import { isTfauthError, reportOf, type TfauthError } from '../errors.js';
import type { Plugins } from '../resolver/registry.js';
import { type Component, type Entry, isConcrete } from '../stacks/components/component.js';
import { outputCallsIn } from '../stacks/components/functions.js';
import { checkHasFiles, MissingModule, toolsIn } from '../stacks/components/requirements.js';
import { scopesOf } from '../stacks/components/scopes.js';
import { checkSupported, RUN_SECTIONS } from '../stacks/components/support.js';
import { evaluated, folderOf, variablesIn } from '../stacks/components/values.js';
import { broken, caught, ManifestError } from '../stacks/faults.js';
import { allEntries, digestOfValue, findEntry, type Stacks } from '../stacks/find.js';
import { readStackGraph } from '../stacks/graph/graph.js';
import { configFor, identitiesOf } from '../stacks/identities.js';
import { withinManifest } from '../stacks/manifests/manifest.js';
import { isEmpty, nodeAt } from '../stacks/node.js';
import { openStacks } from '../stacks/open.js';
import { COMPONENT_TYPES, type ComponentType, readSettings } from '../stacks/settings.js';
import { sourceOf } from '../stacks/sources/source.js';
import { provisionIn, workspaceIn } from '../stacks/terraform/values.js';
import type { Findings } from './layer-order.js';
import { validate } from './validate.js';

type Finding = Findings['faults'][number];

function checkReads({ values, stack }: Component, stacks: Stacks): void {
  for (const call of RUN_SECTIONS.flatMap((key) => outputCallsIn(nodeAt(values, key), stack))) {
    const isThere =
      call.stack.includes('/') || findEntry(stacks, { type: 'terraform', name: call.component, stack: call.stack });
    if (!isThere)
      throw broken(call, `there is no component ${call.component} in ${call.stack} to read`, 'Check both names.');
  }
}

/** Throws the first fault that a run would meet. */
function checkEntry(entry: Entry, stacks: Stacks): void {
  const { manifest, type, name } = entry;
  withinManifest(manifest, () => {
    if (entry.isAbstract) return void scopesOf(manifest.root, type, name);
    const component = entry.resolve();
    if (!component.isEnabled) return;
    identitiesOf(configFor(stacks.config, component), component);
    checkSupported(component, stacks.settings);
    const values = evaluated(component, stacks);
    for (const check of [variablesIn, provisionIn, toolsIn]) check(values);
    // A variable that it rests on may be set only for the run.
    if (type === 'terraform' && nodeAt(values, 'workspace') === nodeAt(component.values, 'workspace'))
      workspaceIn(values);
    checkReads(component, stacks);
    if (sourceOf(component, stacks)) return;
    checkHasFiles(component, folderOf(component, stacks));
  });
}

/** What a manifest lacks after an import that is not supported may well be in that import. */
function faultsOfManifests(stacks: Stacks): ManifestError[] {
  const ofImports = stacks.topFiles.flatMap((file) => {
    const { faults } = stacks.read(file).manifest;
    return faults[0]?.fault.isUnsupported ? faults[0] : faults;
  });
  const sound = allEntries(stacks).filter(({ manifest }) => manifest.faults.length === 0);
  const faults = [...ofImports, ...sound.flatMap((entry) => caught(() => checkEntry(entry, stacks)) ?? [])];
  // A catalog's fault is reported once, with the first chain that reaches it.
  const byPlace = new Map<string, ManifestError>();
  for (const error of faults) {
    const key = JSON.stringify([error.fault.file, error.fault.line, error.fault.reason]);
    if (!byPlace.has(key)) byPlace.set(key, error);
  }
  return [...byPlace.values()];
}

/** The faults of the identities that manifests add or alter. */
async function faultsOfAuth(stacks: Stacks, plugins: Plugins): Promise<Finding[]> {
  const components = allEntries(stacks).flatMap(({ resolve, isAbstract }) => {
    const component = isAbstract ? undefined : caught(resolve);
    return !component || component instanceof ManifestError || isEmpty(component.auth) ? [] : component;
  });
  const findings = new Map<string, Finding>();
  for (const component of new Map(components.map((each) => [digestOfValue(each.auth), each])).values()) {
    const config = caught(() => configFor(stacks.config, component));
    if (config instanceof ManifestError || caught(() => identitiesOf(config, component)) instanceof ManifestError)
      continue;
    const problems = (await validate(config, plugins)).filter(
      ({ path, source }) => !source && fileOf(config.sources, path)?.placeOf,
    );
    for (const [at, line] of (await locate(problems, config)).entries())
      findings.set(line, {
        severity: problems[at]?.severity ?? 'error',
        text: `${line}\n  ${problems[at]?.hint ?? ''}`.trimEnd(),
      });
  }
  return [...findings.values()];
}

function findingsOfGraph(stacks: Stacks, type: ComponentType): Finding[] {
  try {
    const member = { name: undefined, lead: undefined, env: stacks.config.env };
    const entries = allEntries(stacks).filter((entry) => entry.type === type && isConcrete(entry));
    const { warnings } = readStackGraph(stacks, entries, () => member);
    return warnings.map((text) => ({ text, severity: 'warning' }));
  } catch (error) {
    if (!isTfauthError(error, 'config')) throw error;
    return [findingOf(error)];
  }
}

/** What Atmos would run or pass over is no error, and neither is a folder that is yet to be fetched. */
function findingOf(error: TfauthError): Finding {
  const isMild =
    error instanceof ManifestError &&
    (error.fault.isUnsupported || error instanceof MissingModule || /is in no stack/.test(error.fault.reason));
  return { text: reportOf(error), severity: isMild ? 'warning' : 'error' };
}

async function findAll(config: Config, plugins: Plugins): Promise<Findings> {
  if (readSettings(config).included.length === 0)
    return { faults: [], notes: ['no manifest is checked, since stacks.included_paths is not set'] };
  const stacks = await openStacks(config);
  const faults = [
    ...faultsOfManifests(stacks).map(findingOf),
    ...(await faultsOfAuth(stacks, plugins)),
    ...COMPONENT_TYPES.flatMap((type) => findingsOfGraph(stacks, type)),
  ];
  return { faults, notes: stacks.topFiles.length > 0 ? [] : ['stacks.included_paths matches no manifest'] };
}

/** Where Atmos runs the stacks, what would only hinder tfauth is just noted. */
export async function checkStacks(config: Config, plugins: Plugins): Promise<Findings> {
  try {
    const isAtmos = await isLeftToAtmos(config);
    const { faults, notes } = await findAll(config, plugins);
    const noted = isAtmos ? faults.filter(({ severity }) => severity === 'warning') : [];
    return {
      faults: faults.filter((each) => !noted.includes(each)),
      notes: [...notes, ...noted.map(({ text }) => text)],
    };
  } catch (error) {
    if (!isTfauthError(error, 'config')) throw error;
    return { faults: [findingOf(error)], notes: [] };
  }
}
