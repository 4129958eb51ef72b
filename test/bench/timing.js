// Times a command, and prints a row of the benchmark.

import { spawnSync } from 'node:child_process';

export const median = (values) => values.toSorted((left, right) => left - right)[values.length >> 1];

export function run(world, [program, ...args], env = world.env) {
  const started = performance.now();
  const { status, stdout, stderr } = spawnSync(program, args, {
    cwd: world.project,
    env,
    encoding: 'utf8',
    maxBuffer: 2 ** 28,
  });
  if (status !== 0) throw new Error(`${program} ${args.join(' ')} failed: ${stderr}`);
  return { milliseconds: performance.now() - started, stdout };
}

export function show(label, ratio, milliseconds, { limit, memory, megabytes, longest }) {
  const missed = ratio > limit || megabytes > memory || milliseconds > longest;
  const shownLimit = (limit && `${limit}×`) || (longest && `${longest} ms`);
  if (missed) process.exitCode = 1;
  const cells = [`${ratio.toFixed(2)}×`, `${milliseconds.toFixed(0)} ms`, megabytes ? `${megabytes} MB` : ''];
  console.log(
    `${label.padEnd(52)}${cells.map((cell) => cell.padStart(9)).join('')}${shownLimit ? `   limit ${shownLimit}` : ''}${missed ? '  MISSED' : ''}`,
  );
}
