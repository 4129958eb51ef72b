// A project of numbered layers, whose every apply and destroy is written to one log.

import { DEV, PROD } from '../simulated/aws/index.js';
import { BASE, createWorld, role, SSO } from './world.js';

export const LAYERS = ['2-net', '10-app', '30-dns'];

export const layerModule = (world, layer, more = '') => `terraform {
  backend "s3" {
    region = "us-east-1"
  }
}
resource "terraform_data" "it" {
  input = "${layer}"
  provisioner "local-exec" {
    command = "test ! -e broken && echo up $\{terraform.workspace} ${layer} >> ${world.path('log')}"
  }
  provisioner "local-exec" {
    when    = destroy
    command = "echo down $\{terraform.workspace} ${layer} >> ${world.path('log')}"
  }
}
${more}`;

export const environment = (name, account, more) => ({
  ...role('Admin', account),
  terraform: { workspace: name, backend_config: { bucket: `${name}-state`, key: '{layer}/state' } },
  ...more,
});

export async function createLayerWorld(t, prod = {}) {
  const world = await createWorld(t, {
    providers: { sso: SSO },
    identities: { base: BASE, dev: environment('dev', DEV), prod: environment('prod', PROD, prod) },
  });
  world.buckets = { dev: world.aws.createBucket('dev-state', DEV), prod: world.aws.createBucket('prod-state', PROD) };
  for (const layer of LAYERS) world.write(`${layer}/main.tf`, layerModule(world, layer));
  world.write('log', '');
  world.log = () => world.read('log').trim().split('\n').filter(Boolean);
  return world;
}

/** The lines that a failed command says to go on with. */
export const resumeLines = (stderr) =>
  [...stderr.matchAll(/^ {2}(?:To go on, run: )?((?:\w+=\S+ )*tfauth .*)$/gm)].map(([, line]) => line);
