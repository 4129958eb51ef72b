// One start of Terraform, as the decision sees it: plain data, with nothing left to look up.

import type { Environment } from '../../system/environment.js';
import type { Program, TerraformCommand } from '../cli/command-line.js';
import type { Effect } from '../cli/known-commands.js';
import type { Backend } from '../files/backend.js';
import type { Settings } from '../files/module.js';
import type { Protection } from '../ownership/bindings.js';
import type { StackComponent } from '../ownership/component.js';
import type { ConfigConflict } from '../ownership/folder-config.js';
import type { PlanRecord } from '../ownership/plan-records.js';
import type { Conflict } from '../states/conflicts.js';
import type { StateUse } from '../states/uses.js';
import type { Invocation } from '../terragrunt/invocation.js';
import type { UnsavedFacts } from './unsaved/advice.js';

/** A start of Terraform whose command line has been read. */
export interface ParsedCall {
  program: Program;
  command: TerraformCommand;
  env: Environment;
  /** Whether tfauth will run `init` before it, should that be needed. */
  initializes?: boolean;
}

/** A file or folder that a call names. */
export interface NamedPath {
  typed: string;
  /** Its real path, and the one that it was reached by, with forward slashes. */
  paths: string[];
}

export interface SavedPlan {
  typed: string;
  /** Undefined if it cannot be read. */
  content?: { backend: Backend; workspace: string; ephemeral: string[]; strings: Settings; variables: Settings };
  /** Who was seen to make it. */
  record?: PlanRecord;
  exists: boolean;
}

/** What the chosen identity brings to the call. */
export interface OwnFiles {
  /** `values` are read only for a saved plan that has ephemeral variables. */
  varFiles: { path: string; exists: boolean; values: Settings }[];
  backendArguments: string[];
  missingBackendFile?: string;
}

/** The variables that the program evaluates before any plan. The values are those in the identity's own files. */
export interface EarlyVariables {
  exist: boolean;
  /** Of the values that the outcome of `init` depends on in this call, if it depends on any. */
  initDigest: string | undefined;
  ofEncryption: Settings;
  ephemeral: Settings;
}

export interface CallFolder {
  folder: NamedPath;
  folderConfig?: ConfigConflict;
}

/** For a Terraform that works on one of Terragrunt's units. */
export interface UnitFacts {
  isKnown: boolean;
  /** Terragrunt is reading it as another unit's dependency. */
  readsOutputs: boolean;
  /** It is not the unit of any identity of the run, so the call has its owner's settings or none, to read with. */
  isOthers: boolean;
}

/** The state that a call works on. */
export interface CallState {
  use: StateUse;
  /** `none` is for a command such as `workspace new`, which leaves that state alone. */
  effect: Effect;
  /** Whether later calls in the folder may find another workspace or backend because of this one. */
  switches: boolean;
  /** Whether the identity's own settings choose the state, so that nothing which is left in the folder can. */
  isPinned: boolean;
  /** Whether nobody owns the folder, although the identity has folders of its own. */
  isUnowned: boolean;
  /** For a change: with the other identities that would use the same state from this folder. */
  conflicts: Conflict[];
}

export interface Call extends CallFolder {
  program: Program;
  command: TerraformCommand;
  /** With nothing of ours in the variables that Terraform takes arguments and its workspace from. */
  env: Environment;
  /** The minor version of 1.x, where it decides which arguments the program takes. */
  minorVersion?: number;

  /** For Terragrunt: the other folders whose state it would touch as this same identity. */
  otherFolders?: CallFolder[];
  invocation?: Invocation;
  unit?: UnitFacts;
  component?: StackComponent;
  /** A file of the module that only OpenTofu reads, where the program is Terraform and plans or changes something. */
  unseenFile?: string;

  workspace: string;
  workspaceFrom: 'variable' | 'identity' | 'selected' | 'block';
  /** Its name on the server, where a `cloud` or `remote` block names it. */
  hostedWorkspace?: string;
  /** The one in the data folder, whether or not it counts. */
  selected: string;

  /** The value for TF_DATA_DIR. */
  dataFolder: string | undefined;
  /** Whether no other identity uses that folder. */
  dataFolderIsOwn: boolean;
  /** As the last `init` recorded it. */
  recorded?: Backend;
  /** As an `init` would configure it now: the module's block, the identity's settings, then the call's. */
  configured?: Backend;
  /** For a first `init`: whether it would offer to migrate local states to where they already are. */
  statesAreInPlace?: boolean;
  /** The files given to `-state` and its like. */
  stateFiles: NamedPath[];

  givenVarFiles: NamedPath[];
  givenBackendFiles: NamedPath[];
  plan?: SavedPlan;
  own: OwnFiles;
  /** Undefined where nothing depends on them, so that the module was not read. */
  earlyVariables?: EarlyVariables;

  /** Given for a change that may have a conflict, and wherever it is asked for. */
  state?: CallState;
  /** Given for a change in a folder that holds a state which Terraform could not save. */
  unsaved?: UnsavedFacts;
  /** Where the person stands, for naming folders. */
  shownFrom?: string;
  /** Other steps come first, so its batch judges whom it shares a state with. */
  early?: boolean;

  /** The protected identities of the run that nobody has confirmed yet. */
  unconfirmed: Protection[];
  /** Whether tfauth itself starts it, and not a wrapper such as make. */
  direct: boolean;
  /** One with a person at it, so never in CI. */
  hasTerminal: boolean;
}
