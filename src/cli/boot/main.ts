import { readPlainExec } from '../plain-exec.js';
import { fail } from './fail.js';

export { askToConfirm } from '../../terraform/guard/protection.js';
export { fail };

export async function main(args: string[]): Promise<never> {
  // Node would exit with 1, which Terraform's callers read as a failed plan.
  process.on('uncaughtException', fail);
  const plain = await readPlainExec(args);
  if (plain) return (await import('../commands/exec/plan.js')).runCommand({}, { identity: plain.identity }, plain.line);
  return (await import('../program.js')).runProgram(args);
}

export async function dockerMain(args: string[]): Promise<void> {
  await (await import('./docker-helper.js')).dockerHelper(args);
}
