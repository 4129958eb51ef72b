// What has to be there before a component can run: its module, and its tools.

import * as v from 'valibot';
import { isFolder } from '../../system/files.js';
import { displayPath } from '../../system/paths.js';
import { hasModule } from '../../terraform/states/layers.js';
import { toolName, versionConstraint } from '../../text/tools.js';
import { broken, ManifestError } from '../faults.js';
import { isNull, type MapNode, nodeAt, printedOf } from '../node.js';
import { sectionOf } from '../shapes.js';
import type { Component } from './component.js';

/** An earlier step of a workflow may yet fetch it. */
export class MissingModule extends ManifestError {}

/** Which file Helmfile reads in its folder is for Helmfile to say, since `-f` may name any. */
export function checkHasFiles({ name, type, values, place, manifest }: Component, folder: string): void {
  if (type === 'helmfile' ? isFolder(folder) : hasModule(folder)) return;
  const lack = type === 'helmfile' ? 'has no folder' : 'has no Terraform files in';
  const reason = `${name} ${lack} ${displayPath(folder, process.cwd())}`;
  const hint = `Check metadata.component and components.${type}.base_path, or give it a source.`;
  const { fault } = broken(nodeAt(values, 'metadata', 'component') ?? place, reason, hint);
  throw new MissingModule(fault, manifest.chains.get(fault.file) ?? []);
}

export function toolsIn(values: MapNode): Record<string, string> {
  const dependencies = sectionOf(values, 'dependencies');
  const entries = isNull(nodeAt(dependencies, 'tools')) ? [] : [...sectionOf(dependencies, 'tools').entries];
  const wanted = entries.filter(([, node]) => !isNull(node));
  return Object.fromEntries(
    wanted.map(([name, node]) => {
      const constraint = printedOf(node);
      if (v.is(toolName, name) && v.is(versionConstraint, constraint)) return [name, constraint];
      throw broken(node, 'a tool needs a name and a version', 'Write it like: terraform: "~> 1.9.0"');
    }),
  );
}
