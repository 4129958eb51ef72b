// An identity's own `workspace` overrides whatever was left selected in a folder, unless the identity itself selected
// it. Terraform's data folder does not say who did, so that is noted here.
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { readChecked, writeChecked } from '../../system/checked-file.js';
import { digest } from '../../system/digest.js';
import type { Environment } from '../../system/environment.js';
import { realPath } from '../../system/files.js';
import { dataFolder } from '../../system/paths.js';
import { selectedWorkspace } from '../files/module.js';
import type { Binding } from './bindings.js';

interface SelectionRecord {
  version: 1;
  workspace: string;
}

const recordPath = (identity: string, terraformData: string, env: Environment): string =>
  join(dataFolder(env), 'selected', digest(identity, realPath(terraformData)));

function lastSelection(identity: string, terraformData: string, env: Environment): string | undefined {
  return readChecked<SelectionRecord>(recordPath(identity, terraformData, env), 1)?.workspace;
}

/** The workspace that an identity with one of its own is in, if it has selected another there since. */
export function ownSelection(own: Binding, dataFolder: string, env: Environment): string | undefined {
  const noted = own.workspace && lastSelection(own.name, dataFolder, env);
  return noted && noted === selectedWorkspace(dataFolder) ? noted : undefined;
}

export async function noteSelection(
  identity: string,
  terraformData: string,
  workspace: string | undefined,
  env: Environment,
): Promise<void> {
  const path = recordPath(identity, terraformData, env);
  if (workspace === undefined) rmSync(path, { force: true });
  else await writeChecked<SelectionRecord>(path, { version: 1, workspace });
}
