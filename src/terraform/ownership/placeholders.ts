import { relative } from 'node:path';
import { TfauthError } from '../../errors.js';
import type { Environment } from '../../system/environment.js';
import { realPath } from '../../system/files.js';
import { resolvePath, withSlashes } from '../../system/paths.js';
import { escapeRegExp } from '../../text/pattern.js';
import type { DeclaredText } from './bindings.js';

const MODULE = '{module}';
/** Each that is open multiplies the ways in which a text can match. */
const MOST_OPEN = 6;
/** The engine compiles no longer text into an expression. */
const LONGEST = 32_000;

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
  const parts = text.split(/(\{layer\}\/?|\{workspace\})/);
  if (parts.length > 2 * MOST_OPEN + 1 || text.length > LONGEST) {
    throw new TfauthError('config', `a setting is past the limit of ${MOST_OPEN} placeholders or 32,000 characters`, {
      hint: 'Shorten it in the terraform block, and write {layer} and {workspace} fewer times.',
    });
  }
  // Of two layers in a row, the second can stand for all of both but one character.
  const sourceAt = (part: string, index: number): string | undefined =>
    part === '{layer}' && parts[index + 1] === '' && parts[index + 2] === part ? '.' : sources[part];
  return parts.map((part, index) => (index % 2 ? sourceAt(part, index) : escapeRegExp(part))).join('');
}
