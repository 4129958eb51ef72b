import { relative } from 'node:path';
import type { Environment } from '../../system/environment.js';
import { realPath } from '../../system/files.js';
import { resolvePath, withSlashes } from '../../system/paths.js';
import { escapeRegExp } from '../../text/pattern.js';
import type { DeclaredText } from './bindings.js';

const MODULE = '{module}';

/** Where Terraform is called. A placeholder for what is not known stays as it is written. */
export interface Place {
  /** Terraform's folder. With `.`, a path under `{module}` follows Terraform into any folder. */
  module: string;
  /** The folder that `{layer}` names. It differs from `module` in Terragrunt's cache. */
  layer?: string;
  workspace?: string;
}

export const layerName = (base: string, layer: string): string => withSlashes(relative(realPath(base), layer));

export function expand({ text, base }: DeclaredText, { layer, workspace }: Place): string {
  const named = workspace === undefined ? text : text.replaceAll('{workspace}', () => workspace);
  if (layer === undefined || !text.includes('{layer}')) return named;
  const name = layerName(base, layer);
  // Beside the declaring file there is no name, and an object's key may not have an empty or a dot step.
  return name
    ? named.replaceAll('{layer}', () => name)
    : named.replace(/\{layer\}\/|\/\{layer\}$/g, '').replaceAll('{layer}', '.');
}

export function expandPath(declared: DeclaredText, place: Place, env: Environment): string {
  const path = expand(declared, place);
  return path.startsWith(MODULE) ? place.module + path.slice(MODULE.length) : resolvePath(path, declared.base, env);
}

export const isOpen = (text: string): boolean => /\{(?:layer|workspace)\}/.test(text);

/** The source of a regular expression for all that `text` can become, given one for the workspaces. */
export function sourceOfAll(text: string, workspaces: string): string {
  const sources: Record<string, string> = {
    '{layer}/': '(?:.+/)?',
    '{layer}': '.+',
    '{workspace}': `(?:${workspaces})`,
  };
  return text
    .split(/(\{layer\}\/?|\{workspace\})/)
    .map((part, index) => (index % 2 ? sources[part] : escapeRegExp(part)))
    .join('');
}
