// A component of a stack, as the guard sees it. Its manifests give it what a layer gets from its identity.

import type { Provision } from '../../config/terraform.js';
import type { BackendBlock } from '../files/module.js';

export const BACKEND_FILE = 'backend.tf.json';
export const PROVIDERS_FILE = 'providers_override.tf.json';
export const GENERATED_FILES = [BACKEND_FILE, PROVIDERS_FILE];

export interface StackComponent {
  name: string;
  stack: string;
  /** Names both in a message. */
  title: string;
  /** Its own. Terraform may run in a copy of it. */
  folder: string;
  workspace: string;
  /** The identities whose `terraform.stacks` match the stack. */
  owners: string[];
  /** Given where the manifests decide it. Its file is in the folder only while Terraform runs. */
  backend: BackendBlock | undefined;
  /** Given once its turn has come. */
  varFile?: string;
  /** The program, where the manifests name one. */
  command: string | undefined;
  provision: Provision;
  /** Whether each `init` gets `-reconfigure`. */
  reconfigures: boolean;
  skipsInit?: boolean;
  /** It is only read for another component, and so nothing may be created for it. */
  readsOutputs?: boolean;
}
