// The site of a call on a component of a stack.

import { isOffWord } from '../../../config/choice.js';
import { realPath } from '../../../system/files.js';
import type { Binding } from '../../ownership/bindings.js';
import type { StackComponent } from '../../ownership/component.js';
import { rulesIn, rulesInLayer } from '../../ownership/folder-config.js';
import { actingAsRun } from '../../ownership/lead.js';
import { namedFolder, type Site, type SiteRequest } from '../site.js';

/** A `cloud` or `remote` block that names a workspace has no other. */
function asComponent(binding: Binding, { workspace, varFile, backend, folder }: StackComponent): Binding {
  const workspaces = [workspace, ...[backend?.settings['workspaces.name'] ?? []].flat()];
  return {
    ...binding,
    workspace,
    workspaces,
    declaredWorkspaces: [],
    varFiles: varFile ? [{ text: varFile, base: folder }] : [],
    backendFiles: [],
    backendSettings: {},
    lacksValue: false,
  };
}

/** What the identities own holds here too. With no identity, as ever, nothing does. */
export async function componentSite(request: SiteRequest, module: string, component: StackComponent): Promise<Site> {
  const { config, hops, env } = request;
  const acting = actingAsRun(hops);
  const layer = realPath(component.folder);
  // The configuration has the manifests' `auth` in it, and so must not be read again for the folder.
  const found = await rulesIn(config.cwd, { ...config, file: undefined }, acting.lead.name, hops);
  const { own, all, provision, ...rest } = rulesInLayer(found, layer);
  const rules = {
    ...rest,
    own: asComponent(own, component),
    all: isOffWord(own.name) ? [] : all,
    provision: component.readsOutputs ? {} : { ...provision, ...component.provision },
  };
  return { module, files: module, layer, folder: namedFolder(layer, env, component.folder), rules, acting, component };
}
