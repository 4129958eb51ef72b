import { applyChanges, type Environment, environmentWith, mergeChanges, unsetting } from '../system/environment.js';
import { isFolder, realPath } from '../system/files.js';

/** The clouds' SDKs take these from the process, and cannot be handed them. */
export interface ProcessState {
  readonly cwd: string;
  readonly env: Environment;
}

function adopt({ cwd, env }: ProcessState): void {
  applyChanges(process.env, mergeChanges(unsetting(Object.keys(process.env)), env));
  // The work may have removed the folder that we were in.
  if (isFolder(cwd)) process.chdir(cwd);
}

/** Nothing else may be under way meanwhile. */
export async function withProcessState<Result>(state: ProcessState, work: () => Promise<Result>): Promise<Result> {
  const before = { cwd: realPath('.'), env: environmentWith(process.env) };
  adopt(state);
  try {
    return await work();
  } finally {
    adopt(before);
  }
}
