import { capture } from '../../system/capture.js';
import type { Environment } from '../../system/environment.js';

export interface Version {
  /** What the program says that it is, whatever it is called. */
  program: 'terraform' | 'tofu';
  /** Of 1.x. */
  minor: number;
}

/** Undefined if the program does not say. A version manager goes by the folder. */
export async function versionOf(program: string, cwd: string, env: Environment): Promise<Version | undefined> {
  const own = { CHECKPOINT_DISABLE: '1', TF_CLI_ARGS: '', TF_LOG: '', TF_LOG_PATH: '' };
  const { stdout } = await capture({ program, args: ['version'], env: own, cwd }, env).catch(() => ({ stdout: '' }));
  const [, name, major, minor] = /^(Terraform|OpenTofu) v(\d+)\.(\d+)/m.exec(stdout) ?? [];
  if (!name) return undefined;
  const outside = Number(major) > 1 ? Number.MAX_SAFE_INTEGER : 0;
  return { program: name === 'OpenTofu' ? 'tofu' : 'terraform', minor: major === '1' ? Number(minor) : outside };
}
