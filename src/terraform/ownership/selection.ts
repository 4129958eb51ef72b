// An identity's own `workspace` overrides whatever was left selected in a folder, unless the identity itself selected
// it. Terraform's data folder does not say who did, so that is noted here.
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { readChecked, writeChecked } from '../../system/checked-file.js';
import { digest } from '../../system/digest.js';
import type { Environment } from '../../system/environment.js';
import { realPath } from '../../system/files.js';
import { dataFolder } from '../../system/paths.js';

interface SelectionRecord {
  version: 1;
  workspace: string;
}

const recordPath = (identity: string, terraformData: string, env: Environment): string =>
  join(dataFolder(env), 'selected', digest(identity, realPath(terraformData)));

export function lastSelection(identity: string, terraformData: string, env: Environment): string | undefined {
  return readChecked<SelectionRecord>(recordPath(identity, terraformData, env), 1)?.workspace;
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
