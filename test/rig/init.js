// Answers `tfauth init` at a terminal.
import assert from 'node:assert/strict';

export const NO_OTHER = /Add another.*❯ No/s;

/** A step is a question and what is typed; with `'pick'` after those, it is typed to narrow a list. */
export async function answerAll(init, steps) {
  for (const [question, text = '', how] of steps) await (how ? init.choose : init.answer)(question, text);
}

export async function runInit(world, steps, { flags = [], status = 0, ...options } = {}) {
  const init = world.terminal(['init', ...flags], options);
  await answerAll(init, steps);
  const result = await init.done;
  assert.equal(result.status, status, result.screen);
  return result.screen;
}

/** The steps for an identity that needs no sign-in. */
export const consoleSignIn = (name = '') => [
  [/How do you sign in/, 'console sign-in', 'pick'],
  [/AWS region/],
  [/A name for/, name],
  [NO_OTHER],
];
