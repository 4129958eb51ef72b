// One identity's use of a state from one folder, with all that tells it from another's.
import { digest } from '../../system/digest.js';
import { valuesOf } from '../cli/flags.js';
import { locatingSettings } from '../files/backend.js';
import { type BackendBlock, under } from '../files/module.js';
import { hasBackend } from '../ownership/bindings.js';
import { backendSettingsOf, comparablePath } from '../ownership/claims.js';
import { expandPath } from '../ownership/placeholders.js';
import { type Address, addressOf, isKnown, isSameAddress, type UnknownAddress } from './address.js';
import { placeIn, type RootModule, type Visitor, varFilesIn } from './root-module.js';

export interface StateUse {
  identity: string;
  /** Given for a component of a stack. Several of those may have one folder. */
  component?: string;
  /** The layer's real path. */
  folder: string;
  workspace: string | undefined;
  /** The backend's type. It is undefined where the folder has no backend block. */
  type: string | undefined;
  address: Address | UnknownAddress;
  /** The same for the same files, however they are spelled. */
  varFiles: string;
  /** Where the identity's `backend_config` means states to be. It is undefined where that says nothing of it. */
  aim: string | undefined;
  /** Where the folder's files lead, if it is initialised for somewhere else. */
  inFiles?: Address;
}

function addressIn(
  module: RootModule,
  { binding, workspace, env, flags }: Visitor,
  backend: BackendBlock | UnknownAddress,
): Address | UnknownAddress {
  if ('unknown' in backend) return backend;
  return addressOf({
    identity: binding.name,
    backend,
    workspace,
    env,
    stateFile: valuesOf(flags, 'state-out').at(-1) ?? valuesOf(flags, 'state').at(-1),
    realPath: (path) => comparablePath(under(module.path, path)),
  });
}

/** With no block to tell which settings count, any that could locate a state does. Files that are missing go by name. */
function aimWithoutBlock(module: RootModule, visitor: Visitor): string | undefined {
  const { binding, env } = visitor;
  const place = placeIn(module, visitor);
  const settings = backendSettingsOf(binding, place, env);
  const named = binding.backendFiles.map((file) => expandPath(file, place, env));
  const aimed = Object.keys(settings).length > 0 ? Object.entries(locatingSettings(settings)).sort() : named;
  return aimed.length > 0 ? digest(aimed) : undefined;
}

/** Some settings count only in `default`, such as a local `path`, and some only in the other workspaces. */
function aimOf(module: RootModule, visitor: Visitor, backend: BackendBlock | UnknownAddress): string | undefined {
  if (!hasBackend(visitor.binding)) return undefined;
  if (!module.block) return aimWithoutBlock(module, visitor);
  const places = ['default', 'other'].map((workspace) => addressIn(module, { ...visitor, workspace }, backend));
  return digest(places.map((address) => isKnown(address) && address.place));
}

export function useOf(module: RootModule, visitor: Visitor, backend: BackendBlock | UnknownAddress): StateUse {
  return {
    identity: visitor.binding.name,
    folder: module.layer,
    workspace: visitor.workspace,
    type: module.block?.type,
    address: addressIn(module, visitor, backend),
    varFiles: JSON.stringify([...new Set(varFilesIn(module, visitor).map(comparablePath))].sort()),
    aim: aimOf(module, visitor, backend),
  };
}

/** Terraform goes on with the backend that `init` has recorded, or stops. */
export function asInitialised(
  module: RootModule,
  visitor: Visitor,
  fromFiles: StateUse,
  recorded: BackendBlock,
): StateUse {
  const [inFiles, address] = [fromFiles.address, addressIn(module, visitor, recorded)];
  const differs = isKnown(inFiles) && isKnown(address) && isSameAddress(inFiles, address) === false;
  return { ...fromFiles, address, inFiles: differs ? inFiles : undefined };
}
