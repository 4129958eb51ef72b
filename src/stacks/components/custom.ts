// A component of a type that a custom command names. Atmos merges these otherwise than Terraform's and Helmfile's.

import { TfauthError } from '../../errors.js';
import { suggestName } from '../../text/suggest.js';
import { broken, caught, ManifestError } from '../faults.js';
import { type Manifest, withinManifest } from '../manifests/manifest.js';
import { type MapNode, mapAt, nodeAt, scalarAt, withEntries } from '../node.js';
import type { Project } from '../project.js';
import { sectionOf } from '../shapes.js';
import { mergeMaps } from '../yaml/merge.js';
import { type ComponentValues, renderedValuesOf } from './component.js';
import { heritableMetadataOf, lineageOf } from './inheritance.js';
import { type Naming, stackNameOf } from './names.js';

/** Each key of these replaces the stack's whole, and is not merged with it. */
const OVER_THE_STACKS = ['vars', 'settings', 'env'];

/** All of its keys are inherited, whatever they are. */
function mergeCustom({ root }: Manifest, type: string, name: string, { settings }: Project): MapNode {
  const siblings = sectionOf(sectionOf(root, 'components'), type);
  const rules = { lists: settings.lists, budget: { steps: 0 } };
  const own = sectionOf(siblings, name);
  const bases = lineageOf(name, own, siblings).bases.map((base) =>
    withEntries(base.own, { metadata: heritableMetadataOf(base.own) }),
  );
  const inherited = mergeMaps([mapAt(own), ...bases, own], rules);
  const sections = OVER_THE_STACKS.map((key) => [
    key,
    mapAt(own, [...sectionOf(root, key).entries, ...sectionOf(inherited, key).entries]),
  ]);
  return withEntries(inherited, {
    ...Object.fromEntries(sections),
    metadata: mergeMaps([sectionOf(root, 'metadata'), sectionOf(inherited, 'metadata')], rules),
    auth: mergeMaps([sectionOf(root, 'auth'), sectionOf(inherited, 'auth')], rules),
    component: scalarAt(own, name),
  });
}

function namesIn({ root }: Manifest, type: string): string[] {
  const siblings = nodeAt(root, 'components', type);
  return siblings?.kind === 'map' ? [...siblings.entries.keys()] : [];
}

/** No summary knows these types, so every manifest is read. One whose stack cannot be told matters only if none is found. */
function namingIn(project: Project, type: string, name: string, stack: string): Naming {
  const { settings, files } = project;
  const manifests = project.topFiles.map((file) => project.read(file).manifest);
  function namingOf(manifest: Manifest): Naming[] {
    const naming = {
      name,
      manifest,
      settings,
      variable: files.variable,
      merged: mergeCustom(manifest, type, name, project),
    };
    return stackNameOf(naming).text === stack ? [naming] : [];
  }
  const outcomes = manifests
    .filter((manifest) => namesIn(manifest, type).includes(name))
    .map((manifest) => caught(() => withinManifest(manifest, () => namingOf(manifest))));
  const [found, rival] = outcomes.flatMap((each) => (each instanceof ManifestError ? [] : each));
  if (found && rival) {
    const reason = `two manifests give ${name} in ${stack}: ${rival.manifest.name} and ${found.manifest.name}`;
    throw broken(rival.merged, reason, 'Keep it in one of them.');
  }
  if (found) return found;
  const fault = outcomes.find((each) => each instanceof ManifestError) ?? manifests.flatMap(({ faults }) => faults)[0];
  const hint =
    suggestName(
      name,
      manifests.flatMap((each) => namesIn(each, type)),
    ) ?? `Check components.${type} in its manifests.`;
  throw fault ?? new TfauthError('usage', `the stack ${stack} has no ${type} component "${name}"`, { hint });
}

export function findCustomComponent(project: Project, type: string, name: string, stack: string): ComponentValues {
  const naming = namingIn(project, type, name, stack);
  const { manifest, merged } = naming;
  if (manifest.faults[0]) throw manifest.faults[0];
  const values = withinManifest(manifest, () =>
    renderedValuesOf(naming, { stack: stackNameOf(naming), place: merged, hasWorkspace: false }),
  );
  return { name, stack, manifest, values, auth: sectionOf(merged, 'auth') };
}
