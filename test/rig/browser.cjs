// Stands in for the user's browser: hands the URL to the simulated person.
require('node:http').get(`${process.env.SIMULATED_CLOUD}/open?${encodeURIComponent(process.argv.at(-1))}`, (reply) =>
  reply.resume(),
);
