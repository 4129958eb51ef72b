// What has to be there before a component can run: its module, and its tools.

import * as v from 'valibot';
import { displayPath } from '../../system/paths.js';
import { hasModule } from '../../terraform/states/layers.js';
import { toolName, versionConstraint } from '../../text/tools.js';
import { broken, ManifestError } from '../faults.js';
import { isNull, type MapNode, nodeAt, printedOf } from '../node.js';
import { sectionOf } from '../shapes.js';
import type { Component } from './component.js';

/** An earlier step of a workflow may yet fetch it. */
export class MissingModule extends ManifestError {}

/** `lack` completes a sentence that starts with the component's name. */
export function missingFiles({ name, type, values, place, manifest }: Component, lack: string): MissingModule {
  const hint = `Check metadata.component and components.${type}.base_path, or give it a source.`;
  const { fault } = broken(nodeAt(values, 'metadata', 'component') ?? place, `${name} ${lack}`, hint);
  return new MissingModule(fault, manifest.chains.get(fault.file) ?? []);
}

export function checkHasModule(component: Component, folder: string): void {
  if (!hasModule(folder))
    throw missingFiles(component, `has no Terraform files in ${displayPath(folder, process.cwd())}`);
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
