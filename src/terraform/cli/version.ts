import { capture } from '../../system/capture.js';
import type { Environment } from '../../system/environment.js';

/** The minor version of a 1.x Terraform or OpenTofu, or 0 if it does not say. A version manager goes by the folder. */
export async function minorVersionOf(program: string, cwd: string, env: Environment): Promise<number> {
  const own = { CHECKPOINT_DISABLE: '1', TF_CLI_ARGS: '', TF_LOG: '', TF_LOG_PATH: '' };
  const { stdout } = await capture({ program, args: ['version'], env: own, cwd }, env).catch(() => ({ stdout: '' }));
  const [, major, minor] = /^(?:Terraform|OpenTofu) v(\d+)\.(\d+)/m.exec(stdout) ?? [];
  if (Number(major) > 1) return Number.MAX_SAFE_INTEGER;
  return major === '1' ? Number(minor) : 0;
}
