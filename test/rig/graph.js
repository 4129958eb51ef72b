// Projects of layers that read each other's local states, as identities that sign in to nothing.

import { bound } from './guard.js';
import { createWorld } from './world.js';

const HERE = '$' + '{path.module}';

/** A source that reads the state which a sibling layer has in the same workspace. */
export const reading = (name, label = name) => `data "terraform_remote_state" "${label}" {
  backend   = "local"
  workspace = terraform.workspace
  config    = { path = "${HERE}/../${name}/terraform.tfstate", workspace_dir = "../${name}/terraform.tfstate.d" }
}
`;

/** Each apply and destroy is written to `~/log`. It runs the script `hook` in its folder, if there is one. */
export const layerWith = (more = '', reads = []) => `terraform {
  backend "local" {}
}
${reads.map((name) => reading(name)).join('')}
resource "terraform_data" "it" {
  input = [${reads.map((name) => `data.terraform_remote_state.${name}.outputs.id`)}]
  provisioner "local-exec" {
    command = "{ test ! -e hook || sh ./hook; } && echo up $\{terraform.workspace} $(basename $PWD) >> ~/log"
  }
  provisioner "local-exec" {
    when    = destroy
    command = "echo down $\{terraform.workspace} $(basename $PWD) >> ~/log"
  }
}
output "id" { value = terraform_data.it.id }
${more}`;

export const ENVIRONMENTS = {
  dev: bound({ workspace: 'dev' }, { default: true }),
  prod: bound({ workspace: 'prod' }),
};

/** `layers` has, for each name, the layers that it reads, or its whole module. `terraform` goes under `components`. */
export async function createGraphWorld(t, layers, { identities = ENVIRONMENTS, ...terraform } = {}) {
  const world = await createWorld(t, null);
  world.write('tfauth.yaml', { auth: { identities }, components: { terraform } });
  for (const [name, content] of Object.entries(layers))
    world.write(`${name}/main.tf`, Array.isArray(content) ? layerWith('', content) : content);
  world.write('~/log', '');
  world.log = () => world.read('~/log').split('\n').filter(Boolean);
  /** The layers that a command would run in, in their order. */
  world.order = async (line, options) => {
    const { stdout } = await world.ok([...line.split(' '), '--dry-run'], options);
    return [...stdout.matchAll(/\(in (.*), as (.*)\)$/gm)].map(([, layer, name]) =>
      line.includes('--each') ? `${name}:${layer}` : layer,
    );
  };
  world.git = async (script) => {
    const as = { GIT_AUTHOR_NAME: 't', GIT_COMMITTER_NAME: 't', EMAIL: 't@example.com', GIT_CONFIG_NOSYSTEM: '1' };
    const { status, stderr } = await world.sh(script, { env: as });
    if (status !== 0) throw new Error(stderr);
  };
  return world;
}

/** Has a layer's apply wait until all those files are in the home folder, after it has made its own. */
export const meeting = (own, ...others) =>
  `touch ~/${own}; until ${others.map((name) => `test -e ~/${name}`).join(' && ')}; do sleep 0.05; done`;

/** The rows of a closing table, without their times. */
export function rowsIn(text) {
  const [, table = ''] = /^IDENTITY .*\n((?:.+\n)*)/m.exec(text) ?? [];
  return table
    .split('\n')
    .filter(Boolean)
    .map((row) => row.replace(/ +\d+ s$/, '').replace(/ +/g, ' '));
}
