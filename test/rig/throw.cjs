// Preloaded to have each process of tfauth throw, once the file ~/throw is there.
const { appendFileSync, existsSync } = require('node:fs');

const { HOME } = process.env;
const timer = setInterval(() => {
  if (!existsSync(`${HOME}/throw`)) return;
  clearInterval(timer);
  appendFileSync(`${HOME}/thrown`, '\n');
  throw new Error('a planted fault');
}, 20).unref();
// One that starts later, such as a credential helper, is left in peace.
if (existsSync(`${HOME}/throw`)) clearInterval(timer);
