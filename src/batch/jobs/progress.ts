// Shows at the foot of the terminal which parts are waiting, running and done.

import { fstatSync } from 'node:fs';
import type { Environment } from '../../system/environment.js';
import type { Room } from '../../terminal/footer.js';
import { withFooter } from '../../terminal/footer.js';
import { inCi } from '../../terminal/presence.js';
import { canAnimate } from '../../terminal/status-line.js';
import { paint, STDOUT, type Style } from '../../terminal/streams.js';
import { alignColumns } from '../../terminal/table.js';
import { formatDuration } from '../../text/duration.js';
import { hasFailed, type JobOptions, nameOf, type Turn } from './job.js';
import { resultOf } from './table.js';

type Stage = 'waiting' | 'running' | 'ended';

const stageOf = ({ startedAt, outcome }: Turn): Stage => (outcome ? 'ended' : startedAt ? 'running' : 'waiting');

const endOf = ({ startedAt = 0, outcome }: Turn): number => startedAt + (outcome?.milliseconds ?? 0);

function styleOf(turn: Turn, options: JobOptions): Style {
  if (turn.outcome) return hasFailed(turn.outcome.exit, options) ? 'red' : 'green';
  return turn.startedAt ? 'cyan' : 'dim';
}

function rowsOf(turns: Turn[], options: JobOptions): string[] {
  const cells = turns.map((turn) => {
    const { startedAt, outcome } = turn;
    const time = outcome?.milliseconds ?? (startedAt && performance.now() - startedAt);
    return [outcome ? resultOf(turn, options) : stageOf(turn), nameOf(turn, options), time ? formatDuration(time) : ''];
  });
  return alignColumns(cells).map((line, at) => paint(styleOf(turns[at] as Turn, options), line));
}

/** Where not all fit on half the screen, those that are running come first, and then those that have ended last. */
function linesOf(turns: Turn[], options: JobOptions, { columns, rows }: Room): string[] {
  const room = Math.max(1, Math.floor(rows / 2) - 1);
  if (turns.length <= room) return ['', ...rowsOf(turns, options)];
  const having = (stage: Stage): Turn[] => turns.filter((turn) => stageOf(turn) === stage);
  const [ended, running, waiting] = [having('ended'), having('running'), having('waiting')];
  const latest = [...ended.sort((left, right) => endOf(left) - endOf(right)), ...running].slice(-room);
  const names = waiting.slice(0, columns).map((turn) => nameOf(turn, options));
  const counts = `${ended.length} ended, ${running.length} running, ${waiting.length} waiting`;
  return ['', ...rowsOf(latest, options), [counts, names.join(', ')].filter(Boolean).join(': ').slice(0, columns)];
}

/** A program behind a pipe, such as `tee`, would write into the footer. */
function isPiped(): boolean {
  try {
    const output = fstatSync(STDOUT);
    return output.isFIFO() || output.isSocket();
  } catch {
    return false;
  }
}

export function withProgress(
  turns: Turn[],
  options: JobOptions,
  env: Environment,
  work: () => Promise<void>,
): Promise<void> {
  const isShown = options.atOnce > 1 && options.textOn !== undefined && canAnimate() && !inCi(env) && !isPiped();
  return isShown ? withFooter((room) => linesOf(turns, options, room), work) : work();
}
