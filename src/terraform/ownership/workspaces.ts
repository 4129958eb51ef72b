// Which workspaces an identity may use.
import { matchesWildcard } from '../../text/pattern.js';
import type { Binding, DeclaredText } from './bindings.js';
import { layerName } from './placeholders.js';

export interface WorkspaceClaim {
  name: string;
  /** Its own workspace, and the patterns of those that it is allowed. */
  workspaces: string[];
  /** The same for all layers together, where that differs. */
  workspacesAnywhere?: string[];
}

function workspaceIn({ text, base }: DeclaredText, layer: string): string {
  if (!text.includes('{layer}')) return text;
  const name = layerName(base, layer).replaceAll('/', '-');
  // Beside the declaring file there is no name, so the mark that joins it to the rest goes too.
  return name
    ? text.replaceAll('{layer}', () => name)
    : text.replace(/\{layer\}[-_.]|[-_.]?\{layer\}/g, '') || 'default';
}

/** The binding with its workspaces as they are named in one layer. */
export function inLayer(binding: Binding, layer: string): Binding {
  const workspaces = binding.declaredWorkspaces.map((declared) => workspaceIn(declared, layer));
  return { ...binding, workspace: binding.workspace && workspaces[0], workspaces };
}

export const allowsWorkspace = ({ workspaces }: WorkspaceClaim, workspace: string): boolean =>
  workspaces.some((pattern) => matchesWildcard(pattern, workspace));

/** Allowing every workspace claims none. */
export const ownersOfWorkspace = <Each extends WorkspaceClaim>(all: Each[], workspace: string): Each[] =>
  all.filter(({ workspaces, workspacesAnywhere = [] }) =>
    [...workspaces, ...workspacesAnywhere].some((pattern) => pattern !== '*' && matchesWildcard(pattern, workspace)),
  );

/** An identity that names no workspace may use any that nobody owns. */
export const mayUseWorkspace = (own: WorkspaceClaim, all: WorkspaceClaim[], workspace: string): boolean =>
  own.workspaces.length > 0 ? allowsWorkspace(own, workspace) : ownersOfWorkspace(all, workspace).length === 0;
