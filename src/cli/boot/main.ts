import { runBatch } from '../../batch/batch.js';
import { exitLike } from '../../run/process/child.js';
import { ignoreHangUpWithoutTerminal } from '../../run/process/interrupt.js';
import { hasTerminal } from '../../terminal/streams.js';
import { planInvocation } from '../command.js';
import { parseRoot } from '../commands/root.js';
import type { Context } from '../context.js';
import { isBuiltIn, readLine } from '../read-line.js';
import { processContext } from '../start.js';
import { fail } from './fail.js';

export { askToConfirm } from '../../terraform/guard/protection.js';
export { fail };

const planStep: Context['planStep'] = async (...step) => (await import('../steps/plan.js')).planStep(...step);

export async function main(words: string[]): Promise<never> {
  // Node would exit with 1, which Terraform's callers read as a failed plan.
  process.on('uncaughtException', fail);
  // A process that has no terminal at all gets no hang-up, and a SIGHUP may then be meant for its child.
  if (hasTerminal()) ignoreHangUpWithoutTerminal();
  const invocation = await readLine(parseRoot(words), processContext({ planStep, isBuiltIn }));
  exitLike(await runBatch(await planInvocation(invocation)));
}

export async function dockerMain(args: string[]): Promise<void> {
  await (await import('./docker-helper.js')).dockerHelper(args, processContext({ planStep, isBuiltIn }));
}
