// How the output of one part is kept apart from that of the others.

import type { ChildOptions } from '../../run/process/child.js';
import type { Environment } from '../../system/environment.js';
import { createQueue } from '../../system/turns.js';
import { underGithubActions, withoutCommands, workflowCommand } from '../../terminal/github.js';
import { isSilenced, type Writer, writeWithoutBlocking } from '../../terminal/streams.js';
import { oneLine } from '../../text/redact.js';
import { type JobOptions, nameOf, type Turn } from './job.js';

export type WithOutput = <Result>(turn: Turn, run: (child: ChildOptions) => Promise<Result>) => Promise<Result>;

const inTurn = createQueue();

const send: Writer = (descriptor, bytes) => writeWithoutBlocking(descriptor, bytes).catch(() => {});

/** Groups cannot overlap, so the output of a part that runs beside others is held until it has ended. */
async function inGroup<Result>(
  title: string,
  textOn: number,
  child: ChildOptions,
  run: (child: ChildOptions) => Promise<Result>,
): Promise<Result> {
  const held: Parameters<Writer>[] = [[textOn, Buffer.from(workflowCommand('group', title))]];
  const collect: Writer = async (...written) => void held.push(written);
  async function flush(): Promise<void> {
    for (const written of held.splice(0)) await send(...written);
  }
  if (!child.parallel) await flush();
  try {
    return await run(child.parallel ? { ...child, collect } : child);
  } finally {
    await collect(textOn, Buffer.from(workflowCommand('endgroup')));
    await inTurn(flush);
  }
}

export function createOutput(turns: Turn[], options: JobOptions, env: Environment): WithOutput {
  const { atOnce, isOfEach, textOn } = options;
  const markOf = ({ job, part }: Turn): string => oneLine(isOfEach ? job.identity : (part.label ?? ''));
  const width = turns.reduce((widest, turn) => Math.max(widest, markOf(turn).length), 0);
  const isGrouped = textOn !== undefined && underGithubActions(env) && !isSilenced();
  return (turn, run) => {
    const prefix = withoutCommands(`${markOf(turn).padEnd(width)} | `);
    const child = isOfEach || atOnce > 1 ? { prefix, parallel: atOnce > 1 } : {};
    return isGrouped ? inGroup(nameOf(turn, options), textOn, child, run) : run(child);
  };
}
