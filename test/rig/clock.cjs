// Preloaded to move a process's wall clock by the milliseconds in a file, as sleep or a wrong clock would.
const { readFileSync } = require('node:fs');

const RealDate = Date;
const file = process.env.CLOCK_FILE;
const now = () => RealDate.now() + Number(readFileSync(file, 'utf8'));

globalThis.Date = new Proxy(RealDate, {
  construct: (target, args) => new target(...(args.length > 0 ? args : [now()])),
  get: (target, key) => (key === 'now' ? now : target[key]),
});
