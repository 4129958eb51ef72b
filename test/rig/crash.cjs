// Preloaded to have a process killed just before one of its changes to the file system, as a power cut would.
const fs = require('node:fs');

let left = Number(process.env.CRASH_AT);
for (const name of [
  'mkdirSync',
  'writeSync',
  'writeFileSync',
  'fsyncSync',
  'renameSync',
  'rmSync',
  'rmdirSync',
  'unlinkSync',
]) {
  const real = fs[name];
  fs[name] = (...args) => (left-- === 0 ? process.kill(process.pid, 'SIGKILL') : real(...args));
}
