// The EKS cluster that `use_eks` gives a Helmfile component.

import * as v from 'valibot';
import { region as regionSetting } from '../../clouds/aws/settings.js';
import { type Component, titleOf } from '../components/component.js';
import { replaceTokens, tokensOfVars } from '../components/names.js';
import { broken } from '../faults.js';
import { withinManifest } from '../manifests/manifest.js';
import { type MapNode, nodeAt, stringIn } from '../node.js';
import type { Project } from '../project.js';
import type { Setting } from '../settings.js';
import { fieldsOf, renderText } from '../templates/text.js';

export interface EksCluster {
  name: string;
  region: string;
}

export const isClusterName = (name: string): boolean => /^[A-Za-z\d][\w-]{0,99}$/.test(name);

function nameInSettings(values: MapNode, { settings, files }: Project): Setting | undefined {
  const { clusterName, clusterTemplate, clusterPattern } = settings.helmfile;
  if (clusterName) return clusterName;
  const rendering = { field: fieldsOf(values), variable: files.variable, toleratesMissing: false };
  if (clusterTemplate)
    return { ...clusterTemplate, text: renderText(clusterTemplate.text, rendering, clusterTemplate) };
  return clusterPattern && { ...clusterPattern, text: replaceTokens(clusterPattern.text, tokensOfVars(values)) };
}

function nameOf(component: Component, values: MapNode, project: Project): string {
  const setting = nameInSettings(values, project);
  if (!setting) {
    const hint = 'Set components.helmfile.cluster_name_template, or add --cluster-name.';
    throw broken(project.settings.helmfile.usesEks as Setting, 'use_eks is set, and nothing names the cluster', hint);
  }
  if (isClusterName(setting.text)) return setting.text;
  const reason = `for ${titleOf(component)} this gives "${setting.text}", which is no name of a cluster`;
  throw broken(setting, reason, 'Check the vars that it is made of.');
}

function regionOf(component: Component, values: MapNode): string {
  const node = nodeAt(values, 'vars', 'region');
  const region = stringIn(node);
  if (v.is(regionSetting, region)) return region;
  const reason = `use_eks needs the region of the cluster in vars.region of ${titleOf(component)}`;
  throw broken(node ?? component.place, reason, 'Set it to one such as us-east-1.');
}

/** `values` are the component's, with their functions called. `typed` is from `--cluster-name`. */
export function eksClusterOf(component: Component, values: MapNode, project: Project, typed?: string): EksCluster {
  const name = typed ?? nameOf(component, values, project);
  return { name, region: withinManifest(component.manifest, () => regionOf(component, values)) };
}

/** The AWS profile that reaches the cluster in a project that has no identity. */
export function awsProfileOf(values: MapNode, { settings }: Project): string | undefined {
  const pattern = settings.helmfile.profilePattern;
  return pattern ? replaceTokens(pattern.text, tokensOfVars(values)) : stringIn(nodeAt(values, 'env', 'AWS_PROFILE'));
}
