// Projects whose identities sign in to nothing, so that a test of the guard spends its time in Terraform.
import assert from 'node:assert/strict';
import { createWorld } from './world.js';

export const bound = (terraform, more = {}) => ({ kind: 'ambient', terraform, ...more });

export const moduleWith = (backend = '', more = '') => `terraform {
  ${backend}
}
variable "stage" { default = "none" }
resource "terraform_data" "it" { input = var.stage }
output "seen" { value = "\${terraform.workspace}/\${var.stage}" }
${more}
`;

/** The ways in which people start Terraform. Each turns a line of shell into the arguments after the identity. */
export const WAYS = {
  direct: (_, line) => ['exec', '--', ...line.split(' ')],
  make: (world, line) => ['exec', '--', 'make', '-s', '-f', world.write('../Makefile', `all:\n\t${line}\n`)],
  'sh -c': (_, line) => ['exec', '--', 'sh', '-c', line],
  shell: (_, line) => ['shell', '--shell', 'bash', '--', '-lc', line],
};

export async function createGuardWorld(t, identities, way = 'sh -c') {
  const world = await createWorld(t, { identities });
  // A login shell takes its PATH from these files, and must still find the programs.
  world.write('~/.profile', `PATH='${world.env.PATH}'`);
  /** `flags` are tfauth's own. */
  world.argumentsFor = (flags, line) => {
    const [command, ...rest] = WAYS[way](world, line);
    return [command, ...flags.split(' ').filter(Boolean), ...rest];
  };
  world.works = (flags, line, options) => world.ok(world.argumentsFor(flags, line), options);
  world.refuses = async (flags, line, pattern, options) => {
    const { stderr, stdout } = await world.fails(way === 'make' ? 2 : 77, world.argumentsFor(flags, line), options);
    assert.match(stderr, /tfauth: error: refused: /);
    assert.match(stderr, pattern);
    assert.equal(stdout, '');
  };
  world.seenIn = (path) => JSON.parse(world.read(path)).outputs.seen?.value;
  return world;
}
