// Who wrote a saved plan, found by the plan's content so that moving or renaming it changes nothing.
import { readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { readChecked, writeChecked } from '../../system/checked-file.js';
import { digest } from '../../system/digest.js';
import type { Environment } from '../../system/environment.js';
import { isFile } from '../../system/files.js';
import { dataFolder } from '../../system/paths.js';

const KEPT_MS = 90 * 24 * 3600_000;

export interface PlanRecord {
  version: 1;
  identity: string;
  workspace: string;
  /** For a plan that cannot be read. Older records lack it. */
  destroys?: boolean;
}

const recordPath = (plan: string, env: Environment): string =>
  join(dataFolder(env), 'plans', digest(readFileSync(plan)));

export function recallPlan(plan: string, env: Environment): PlanRecord | undefined {
  try {
    return isFile(plan) ? readChecked<PlanRecord>(recordPath(plan, env), 1) : undefined;
  } catch {
    // Terraform will say why it cannot be read.
    return undefined;
  }
}

export async function rememberPlan(plan: string, record: PlanRecord, env: Environment): Promise<void> {
  const path = recordPath(plan, env);
  await writeChecked(path, record);
  for (const other of readdirSync(dirname(path)).map((name) => join(dirname(path), name))) {
    const stats = statSync(other, { throwIfNoEntry: false });
    if (stats && Date.now() - stats.mtimeMs > KEPT_MS) rmSync(other, { force: true });
  }
}
