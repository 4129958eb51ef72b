// The files that Atmos writes for Terraform.

import { dirname, relative } from 'node:path';
import { withSlashes } from '../../system/paths.js';
import { BACKEND_FILE, PROVIDERS_FILE } from '../../terraform/ownership/component.js';
import type { Component } from '../components/component.js';
import { replaceTokens } from '../components/names.js';
import { folderOf } from '../components/values.js';
import {
  isEmpty,
  listAt,
  type MapNode,
  mapAt,
  mapStrings,
  type Node,
  nestedUnder,
  scalarAt,
  withEntries,
} from '../node.js';
import type { Project } from '../project.js';
import { sectionOf, textOf } from '../shapes.js';

export function backendSettingsIn(values: MapNode): Node {
  const settings = sectionOf(values, 'backend');
  if (textOf(values, 'backend_type') !== 'cloud') return settings;
  const tokens = { terraform_workspace: textOf(values, 'workspace') };
  return mapStrings(settings, (text, node) => ({ ...node, value: replaceTokens(text, tokens) }));
}

/** Undefined where the component has no `backend_type`. */
export function backendFileOf(values: MapNode): Node | undefined {
  const type = textOf(values, 'backend_type');
  if (type === '') return undefined;
  return nestedUnder(
    type === 'cloud' ? ['terraform', type] : ['terraform', 'backend', type],
    backendSettingsIn(values),
  );
}

function withAlias(block: Node, alias: string): Node {
  return block.kind === 'map' && !block.entries.has('alias')
    ? withEntries(block, { alias: scalarAt(block, alias) })
    : block;
}

/** Keys such as `aws.west` join a list under `aws`, after the plain one. */
function providersFileOf(values: MapNode): Node | undefined {
  const providers = sectionOf(values, 'providers');
  if (isEmpty(providers)) return undefined;
  const blocks = new Map(providers.entries);
  const lists = new Map<string, Node[]>();
  for (const key of [...providers.entries.keys()].sort()) {
    const [, name, alias = ''] = /^([^.]+)\.(.*)/s.exec(key) ?? [];
    if (!name) continue;
    const earlier = lists.get(name) ?? [providers.entries.get(name) ?? []].flat();
    lists.set(name, [...earlier, withAlias(providers.entries.get(key) as Node, alias)]);
    blocks.delete(key);
  }
  for (const [name, items] of lists) blocks.set(name, listAt(providers, items));
  return nestedUnder(['provider'], mapAt(providers, blocks));
}

/** By name. One that the component does not have is undefined. */
export function generatedFilesOf(values: MapNode, { settings }: Project): Map<string, Node | undefined> {
  return new Map([
    [BACKEND_FILE, settings.terraform.generatesBackend ? backendFileOf(values) : undefined],
    [PROVIDERS_FILE, providersFileOf(values)],
  ]);
}

/** Atmos's name for it, with nothing in it that could lead to another folder. */
export function variableFileName(component: Component, project: Project): string {
  const { name, stack, type } = component;
  const parent = withSlashes(relative(project.settings.programs[type].basePath, dirname(folderOf(component, project))));
  const parts = [stack, ...parent.split('/').filter((step) => !['', '..'].includes(step)), name.split('/').at(-1)];
  return `${parts.join('-').replace(/[/\\:]/g, '-')}.${type === 'helmfile' ? 'helmfile.vars.yaml' : 'terraform.tfvars.json'}`;
}
