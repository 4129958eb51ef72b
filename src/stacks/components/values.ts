// What a program gets of a component: its folder, its variables, and its values with the functions called.

import { resolve } from 'node:path';
import { gitRootOf } from '../../config/find-files.js';
import { isWithin } from '../../system/paths.js';
import { broken, unsupported } from '../faults.js';
import { withinManifest } from '../manifests/manifest.js';
import { isNull, type MapNode, mapAt, type Node, nodeAt, printedOf, withEntries } from '../node.js';
import type { Project } from '../project.js';
import { asText, sectionOf, textOf } from '../shapes.js';
import type { Component, ComponentValues } from './component.js';
import { type Evaluation, evaluate, outputCallsIn } from './functions.js';

/** They decide where and how the program starts, which has to be known before anything runs. */
const EARLY_FIELDS = ['workspace', 'command', 'backend_type', 'provision', 'dependencies', 'source'];

export function evaluationOf(
  { values, stack }: ComponentValues,
  { settings, files }: Project,
  output: Evaluation['output'] = () => undefined,
): Evaluation {
  return { stack, env: sectionOf(values, 'env'), lists: settings.lists, variable: files.variable, output };
}

/** Without `output`, the functions that read other components stay as they are written. */
export function evaluated(component: Component, project: Project, output?: Evaluation['output']): MapNode {
  const { values, stack, manifest } = component;
  return withinManifest(manifest, () => {
    const evaluation = evaluationOf(component, project, output);
    const { env } = evaluation;
    const [early] = EARLY_FIELDS.flatMap((key) => outputCallsIn(nodeAt(values, key), stack));
    if (early) throw unsupported(early, "another component's output is not supported here");
    const ofEnv = [...env.entries].map(([name, node]): [string, Node] => [name, evaluate(node, evaluation, [name])]);
    const others = ['vars', 'backend', 'providers', ...EARLY_FIELDS].map((key) => {
      const node = nodeAt(values, key);
      return [key, node && evaluate(node, evaluation)];
    });
    return withEntries(values, { ...Object.fromEntries(others), env: mapAt(env, ofEnv) });
  });
}

/** A name cannot lead out of the components' folder, nor `metadata.component` out of the project. */
export function folderOf({ values, name, type, manifest }: Component, { settings }: Project): string {
  return withinManifest(manifest, () => {
    const metadata = sectionOf(values, 'metadata');
    const node = (textOf(metadata, 'component') ? nodeAt(metadata, 'component') : nodeAt(values, 'component')) as Node;
    const [text, { basePath }] = [asText(node, 'its folder'), settings.programs[type]];
    const folder = resolve(basePath, `./${text}`);
    const bounds = text === name ? [basePath] : [basePath, gitRootOf(settings.basePath) ?? settings.basePath];
    if (!/\p{Cc}/u.test(text) && bounds.some((bound) => isWithin(folder, bound))) return folder;
    throw broken(node, `the folder of ${name} would lie outside ${bounds.at(-1)}`, 'Name a folder within it.');
  });
}

/** A null is left out. */
export function variablesIn(values: MapNode): Record<string, string> {
  const entries = [...sectionOf(values, 'env').entries].filter(([, node]) => !isNull(node));
  return Object.fromEntries(
    entries.map(([name, node]) => {
      if (!/^[^=\0]+$/.test(name)) throw broken(node, 'a variable cannot have this name', 'Take out the "=".');
      return [name, printedOf(node) ?? asText(node, `env.${name}`)];
    }),
  );
}

/** With every single value as text, which is how a configuration is checked, and how a backend takes its settings. */
export function plainOf(node: Node, ofLeaf: (leaf: Node) => unknown = printedOf): unknown {
  if (node.kind === 'list') return node.items.map((item) => plainOf(item, ofLeaf));
  if (node.kind !== 'map') return ofLeaf(node);
  return Object.fromEntries([...node.entries].map(([key, item]) => [key, plainOf(item, ofLeaf)]));
}
