// A project with two environments, each of which belongs to a role in an account of its own.
import assert from 'node:assert/strict';
import { DEV, PROD } from '../simulated/aws/index.js';
import { createWorld, role, standard } from './world.js';

export const MODULE = `variable "name" {}
resource "terraform_data" "it" { input = var.name }
output "seen" { value = "\${terraform.workspace}/\${terraform_data.it.output}" }
`;

export const owning = (account, name, more = {}, terraform = {}) => ({
  ...role('Admin', account),
  terraform: { workspace: name, var_files: [`env files/${name}.tfvars`], ...terraform },
  ...more,
});

export async function guardedWorld(t, identities = {}) {
  const world = await createWorld(t, standard({ dev: owning(DEV, 'dev'), prod: owning(PROD, 'prod'), ...identities }));
  for (const name of ['dev', 'prod']) world.write(`env files/${name}.tfvars`, `name = "${name}-value"\n`);
  world.write('app/main.tf', MODULE);
  world.refused = async (line, pattern, options) => {
    const { stdout, stderr } = await world.fails(77, line, options);
    assert.match(stderr, pattern);
    assert.match(stdout, /^(?:\(exit 77\)\n)?$/);
  };
  return world;
}

export const terraform = (name, ...args) => ['exec', '-i', name, '--', 'terraform', '-chdir=app', ...args];
