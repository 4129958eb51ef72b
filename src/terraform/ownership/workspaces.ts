// Which workspaces an identity may use.
import { matchesWildcard } from '../../text/pattern.js';

export interface WorkspaceClaim {
  name: string;
  /** Its own workspace, and the patterns of those that it is allowed. */
  workspaces: string[];
}

export const allowsWorkspace = ({ workspaces }: WorkspaceClaim, workspace: string): boolean =>
  workspaces.some((pattern) => matchesWildcard(pattern, workspace));

/** Allowing every workspace claims none. */
export const ownersOfWorkspace = <Each extends WorkspaceClaim>(all: Each[], workspace: string): Each[] =>
  all.filter(({ workspaces }) => workspaces.some((pattern) => pattern !== '*' && matchesWildcard(pattern, workspace)));

/** An identity that names no workspace may use any that nobody owns. */
export const mayUseWorkspace = (own: WorkspaceClaim, all: WorkspaceClaim[], workspace: string): boolean =>
  own.workspaces.length > 0 ? allowsWorkspace(own, workspace) : ownersOfWorkspace(all, workspace).length === 0;
