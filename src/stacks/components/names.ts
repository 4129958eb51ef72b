// The name of a component's stack, and of its workspace.

import { broken, checkSound, unsupported } from '../faults.js';
import type { Manifest } from '../manifests/manifest.js';
import {
  type MapNode,
  type Node,
  nodeAt,
  type Place,
  printedOf,
  type ScalarNode,
  scalarAt,
  stringIn,
} from '../node.js';
import type { Setting, StackSettings } from '../settings.js';
import { itemsOf, textOf } from '../shapes.js';
import { fieldsOf, type Rendering, renderText } from '../templates/text.js';

const NAME_TOKEN = /^\{(namespace|tenant|environment|stage)\}$/;
const VARS_TOKEN = /\{(?:namespace|tenant|environment|stage|region|attributes)\}/;
const ANY_TOKEN =
  /\{(namespace|tenant|environment|stage|region|attributes|component|base-component|component-path|workspace|terraform_workspace)\}/g;

export interface StackName extends Setting {
  by: 'name' | 'name_template' | 'name_pattern' | 'path';
}

/** A component that is merged, and not yet rendered. */
export interface Naming {
  name: string;
  merged: MapNode;
  manifest: Manifest;
  settings: StackSettings;
  variable: Rendering['variable'];
}

/** A token whose value is no string counts as missing. */
export function replaceTokens(pattern: string, values: Record<string, string | undefined>): string {
  return pattern.replace(ANY_TOKEN, (_, token: string) => values[token] ?? '');
}

export function tokensOfVars(values: MapNode): Record<string, string | undefined> {
  const vars = nodeAt(values, 'vars');
  const tokens = ['namespace', 'tenant', 'environment', 'stage', 'region'];
  const attributes = nodeAt(vars, 'attributes')?.kind === 'list' ? itemsOf(vars, 'attributes') : [];
  return {
    ...Object.fromEntries(tokens.map((token) => [token, stringIn(nodeAt(vars, token))])),
    attributes: attributes.map(printedOf).join('-'),
  };
}

function nameByPattern({ text }: Setting, { merged, name }: Naming): string {
  const tokens = text.split('-').flatMap((part) => NAME_TOKEN.exec(part)?.[1] ?? []);
  function partFor(token: string): string {
    checkSound(nodeAt(merged, 'vars', token));
    const value = stringIn(nodeAt(merged, 'vars', token));
    if (value) return value;
    throw broken(merged, `${name} is in no stack: name_pattern needs vars.${token} as text`, 'Set it, or import it.');
  }
  return tokens.map(partFor).join('-');
}

function nameByTemplate(template: Setting, { merged, name, settings, variable }: Naming): string {
  const rendering = { field: fieldsOf(merged), variable, toleratesMissing: settings.templates.toleratesMissing };
  try {
    return renderText(template.text, rendering, template);
  } catch (error) {
    const missing = /is broken: (.* is not set)/.exec(String(error))?.[1];
    throw missing
      ? broken(merged, `${name} is in no stack: in name_template, ${missing}`, 'Set it, or import it.')
      : error;
  }
}

function writtenName(naming: Naming): StackName {
  const { manifest, merged, settings } = naming;
  const { nameTemplate, namePattern } = settings;
  const at = ({ file, line }: Place, by: StackName['by'], text: string): StackName => ({ file, line, by, text });
  const own = textOf(manifest.root, 'name');
  if (own) return at(nodeAt(manifest.root, 'name') as Node, 'name', own);
  if (nameTemplate) return at(merged, 'name_template', nameByTemplate(nameTemplate, naming));
  if (namePattern) return at(merged, 'name_pattern', nameByPattern(namePattern, naming));
  return at({ file: manifest.file, line: 1 }, 'path', manifest.name);
}

export function stackNameOf(naming: Naming): StackName {
  const name = writtenName(naming);
  if (name.text === '') throw broken(name, `${naming.name} is in no stack: its name is empty`, 'Set what names it.');
  if (/\p{Cc}/u.test(name.text)) throw broken(name, "a stack's name holds a control character", 'Take it out.');
  // Atmos names a stack before it renders or calls anything.
  if (/\{\{|(?:^|[^\w])![a-z]/.test(name.text) && name.by !== 'path')
    throw broken(
      name,
      `the name of the stack of ${naming.name} rests on a template or a function`,
      'Use plain values.',
    );
  return name;
}

/** Empty where the component has the name of its folder. */
function baseComponentOf({ merged, name }: Naming): string {
  const folder = textOf(nodeAt(merged, 'metadata'), 'component') || textOf(merged, 'component');
  return folder === name ? '' : folder;
}

function byWorkspacePattern(pattern: ScalarNode, stack: StackName, naming: Naming): string {
  const text = String(pattern.value);
  if (VARS_TOKEN.test(text) && !['name', 'name_pattern'].includes(stack.by)) {
    const reason = 'without a name_pattern, Atmos leaves the tokens of terraform_workspace_pattern empty in a run';
    throw unsupported(pattern, reason, 'Set metadata.terraform_workspace to the workspace that has the state.');
  }
  return replaceTokens(text, {
    ...tokensOfVars(naming.merged),
    component: naming.name,
    'base-component': baseComponentOf(naming),
  });
}

function workspaceByMetadata(stack: StackName, naming: Naming): ScalarNode | undefined {
  const { merged, variable } = naming;
  const [template, pattern, fixed] = ['_template', '_pattern', ''].map((ending) => {
    const node = nodeAt(merged, 'metadata', `terraform_workspace${ending}`);
    checkSound(node);
    return stringIn(node) === undefined ? undefined : (node as ScalarNode);
  });
  const rendering = { field: fieldsOf(merged), variable, toleratesMissing: false };
  const computed = template
    ? scalarAt(template, renderText(String(template.value), rendering, template))
    : pattern && scalarAt(pattern, byWorkspacePattern(pattern, stack, naming));
  if (!computed || !fixed || computed.value === fixed.value) return computed ?? fixed;
  const other = `terraform_workspace_${template ? 'template' : 'pattern'}`;
  const reason = `Atmos has two workspaces for a component with both terraform_workspace and ${other}`;
  throw unsupported(fixed, reason, `Keep one: its runs use that of ${other}.`);
}

/** It may still hold a template. */
export function workspaceOf(stack: StackName, naming: Naming): ScalarNode {
  const { merged, settings, name, manifest } = naming;
  if (!settings.terraform.hasWorkspaces || textOf(merged, 'backend_type') === 'http')
    return scalarAt(merged, 'default');
  if (stack.by === 'path' && manifest.file.endsWith('.tmpl'))
    throw unsupported(stack, 'Atmos keeps the extension in the name of a stack that is a template', 'Give it a name.');
  const usual = scalarAt(stack, baseComponentOf(naming) === '' ? stack.text : `${stack.text}-${name}`);
  const chosen = workspaceByMetadata(stack, naming) ?? usual;
  return { ...chosen, value: String(chosen.value).replaceAll('/', '-') };
}
