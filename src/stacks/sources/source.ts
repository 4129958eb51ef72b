// A component's `source`: where its files come from, at which version, and which of them.

import * as v from 'valibot';
import { type Retry, retrySchema } from '../../batch/retry.js';
import { digest } from '../../system/digest.js';
import { resolvePath } from '../../system/paths.js';
import { suggestName } from '../../text/suggest.js';
import type { Component } from '../components/component.js';
import { checkEvaluable } from '../components/functions.js';
import { evaluated, plainOf } from '../components/values.js';
import { broken, caught, ManifestError, unsupported } from '../faults.js';
import { withinManifest } from '../manifests/manifest.js';
import { isEmpty, type MapNode, type Node, nodeAt, type Place, scalarAt, stringIn, withEntries } from '../node.js';
import type { Project } from '../project.js';
import type { Setting } from '../settings.js';
import { asMap, asText, itemsOf, sectionOf, textOf } from '../shapes.js';
import { type Address, readAddress } from './address.js';
import { withoutSecrets } from './credentials.js';

/** Atmos takes no notice of `type`, nor of `ttl` without `provision.workdir`. */
const KEYS = ['uri', 'version', 'included_paths', 'excluded_paths', 'retry', 'type', 'ttl'];

/** Git would read any other as an option or as a refspec, and no branch or tag has such a name. */
const VERSION = /^(?![-+])[^\s\p{Cc}~^:?*[\\]+$/u;

export interface Source extends Omit<Address, 'ref'> {
  place: Place;
  /** The `uri` without its secrets. */
  shown: string;
  /** Empty for the default branch, or for a folder as it is. */
  version: string;
  included: Setting[];
  excluded: Setting[];
  retry: Retry | undefined;
  /** Tells these files from those of any other source or version, on any machine and with any token. */
  key: string;
}

const settingOf = (node: Node, name: string): Setting => ({
  file: node.file,
  line: node.line,
  text: asText(node, name),
});

function checkKeys({ entries }: MapNode): void {
  const [key = '', node] = [...entries].find(([each]) => !KEYS.includes(each)) ?? [];
  if (node) throw broken(node, `a source has no key ${key}`, suggestName(key, KEYS) ?? 'Remove it.');
}

/** Atmos would take the `ref` and pass over the `version`, which is hardly what a stack that sets one means. */
function versionOf(section: MapNode, ref: string): string {
  const written = textOf(section, 'version');
  const place = (written && nodeAt(section, 'version')) || (nodeAt(section, 'uri') as Node);
  if (written && ref && written !== ref)
    throw broken(
      place,
      `this version is ${written}, and the source's uri has the ref ${ref}`,
      'Take the ref out of the uri.',
    );
  const version = written || ref;
  if (version === '' || VERSION.test(version)) return version;
  throw broken(place, `no branch, tag or commit can have the name "${version}"`, 'Correct the version.');
}

function retryOf(section: MapNode): Retry | undefined {
  const node = nodeAt(section, 'retry');
  if (!node || isEmpty(node)) return undefined;
  const result = v.safeParse(retrySchema, plainOf(asMap(node, 'retry')));
  if (result.success) return result.output;
  const key = String(result.issues[0].path?.[0]?.key);
  throw broken(nodeAt(node, key) ?? node, `retry.${key} is not valid`, "It takes what a workflow's step takes.");
}

/** A version for all of a type's components may well reach some that have no source. */
function checkNeedsNoUri({ scopes: { bases, own } }: Component, section: MapNode): void {
  const version = [...bases.map((base) => base.own), own]
    .map((scope) => nodeAt(scope, 'source', 'version'))
    .findLast(Boolean);
  if (!version || nodeAt(section, 'uri')) return;
  const hint = 'Add a uri. Between two files a map replaces a string, so write the other one as a map too.';
  throw broken(version, 'this source has a version and no uri', hint);
}

function checkUsualFolder(values: MapNode): void {
  const moved = ['metadata', 'settings'].map((key) => nodeAt(values, key, 'working_directory')).find(stringIn);
  if (moved) throw unsupported(moved, 'working_directory is not supported beside a source');
}

function readSource(section: MapNode, { settings, config }: Project): Source {
  checkKeys(section);
  const uri = settingOf(nodeAt(section, 'uri') as Node, 'uri');
  const { ref, ...address } = readAddress(uri);
  const version = versionOf(section, ref);
  const patternsAt = (key: string): Setting[] => itemsOf(section, key).map((item) => settingOf(item, 'a pattern'));
  const [included, excluded] = [patternsAt('included_paths'), patternsAt('excluded_paths')];
  const patterns = [included, excluded].map((list) => list.map(({ text }) => text));
  return {
    ...address,
    location: address.isLocal ? resolvePath(address.location, settings.basePath, config.env) : address.location,
    place: { file: uri.file, line: uri.line },
    shown: withoutSecrets(uri.text),
    version,
    included,
    excluded,
    retry: retryOf(section),
    key: digest(address.location, address.subfolder, version, patterns),
  };
}

/** Undefined where the component has none. A local path starts at the project's base. */
export function sourceOf(component: Component, project: Project): Source | undefined {
  const { values, manifest, stack } = component;
  if (isEmpty(nodeAt(values, 'source'))) return undefined;
  return withinManifest(manifest, () => {
    checkEvaluable(nodeAt(values, 'source'), stack);
    const section = sectionOf(evaluated(component, project), 'source');
    checkNeedsNoUri(component, section);
    if (textOf(sectionOf(values, 'source'), 'uri') === '') return undefined;
    if (textOf(section, 'uri') === '')
      throw broken(nodeAt(section, 'uri') as Node, "the variable for this source's uri is not set", 'Set it.');
    checkUsualFolder(values);
    return readSource(section, project);
  });
}

/** The same values, fit to be printed. */
export function withoutSourceSecrets(values: MapNode): MapNode {
  const uri = nodeAt(values, 'source', 'uri');
  const text = stringIn(uri);
  if (!uri || text === undefined) return values;
  const source = withEntries(sectionOf(values, 'source'), { uri: scalarAt(uri, withoutSecrets(text)) });
  return withEntries(values, { source });
}

/** Undefined also for one that cannot be read, which is no reason to lose the component's place among the others. */
export function keyOfSource(component: Component, project: Project): string | undefined {
  const source = caught(() => sourceOf(component, project));
  return source instanceof ManifestError ? undefined : source?.key;
}
