// A backend that refuses to store states, so that real Terraform leaves errored.tfstate.
import assert from 'node:assert/strict';

const DENIED = { status: 403, body: '<Error><Code>AccessDenied</Code><Message>Access Denied</Message></Error>' };

/** Refuses each state with a resource in it whose address matches. Returns the function that ends that. */
export const refuseStates = (world, address = '') =>
  world.cloud.fail(new RegExp(`${address}.*"terraform_data"`, 's'), DENIED);

/** The lines that a message says to push with. */
export const pushLines = (stderr) => [
  ...new Set([...stderr.matchAll(/^ {4}(.* state push errored\.tfstate)\r?$/gm)].map(([, line]) => line)),
];

/** Runs a line as a person would who has pasted it. */
export async function paste(world, line, options) {
  const result = await world.sh(line, options);
  assert.equal(result.status, 0, `${line}\n${result.screen}`);
  return result;
}
