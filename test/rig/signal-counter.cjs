// A child that, like Terraform, cleans up for a while after a signal, and needs credentials to do so.
const { execFileSync } = require('node:child_process');

const received = [];
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT']) {
  process.on(signal, () => {
    console.log(`got ${signal} ${received.push(signal)}`);
    if (received.length !== Number(process.argv[2])) return;
    setTimeout(() => {
      const keys = JSON.parse(execFileSync('tfauth', ['credential-process', '-i', process.env.TFAUTH_IDENTITY]));
      setTimeout(() => {
        console.log(`received [${received}] with version ${keys.Version} credentials`);
        process.exit(2);
      }, 50);
    }, 800);
  });
}
setTimeout(() => {}, 120_000);
// The pause lets the parent finish setting up after starting us.
setTimeout(() => console.log(`ready under ${process.ppid}.`), 200);
