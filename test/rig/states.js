// Projects in which two uses of one state would do harm: every apply and destroy is written to one log.
import { DEV } from '../simulated/aws/index.js';
import { BASE, createWorld, role, SSO } from './world.js';

export const LOCAL = 'backend "local" {}';
export const s3With = (settings = {}) =>
  `backend "s3" {\nregion = "us-east-1"\n${Object.entries(settings)
    .map(([key, value]) => `${key} = "${value}"\n`)
    .join('')}}`;

/** `type` is `cloud` or `remote`, and `choice` is what its `workspaces` block says. */
export const hosted = (type, choice) => `${type === 'cloud' ? 'cloud' : 'backend "remote"'} {
    hostname = "app.terraform.io"
    organization = "acme"
    workspaces { ${choice} }
  }`;

/** Its resource is named after `name`, and is replaced when `stage` changes. */
export const loggingModule = (world, name, backend = '') => `terraform {
  ${backend}
}
variable "stage" { default = "none" }
resource "terraform_data" "in_${name.replace(/\W/g, '_')}" {
  triggers_replace = var.stage
  provisioner "local-exec" { command = "echo ${name} \${var.stage} >> ${world.path('log')}" }
}
`;

/** Each identity may use the bucket `state`, and each of its `var_files` sets `stage` to the file's own name. */
export async function createStateWorld(t, blocks, modules = {}) {
  const world = await createWorld(t, null);
  world.bind = (terraformBlocks) => {
    const identities = Object.entries(terraformBlocks).map(([name, terraform]) => [
      name,
      { ...role('Admin', DEV), terraform },
    ]);
    world.configure({ providers: { sso: SSO }, identities: { base: BASE, ...Object.fromEntries(identities) } });
  };
  world.bind(blocks);
  world.env.TF_TOKEN_app_terraform_io = world.cloud.hcp.token;
  world.bucket = world.aws.createBucket('state', DEV);
  for (const stage of ['dev', 'prod']) world.write(`${stage}.tfvars`, `stage = "${stage}"\n`);
  for (const [name, backend] of Object.entries(modules))
    world.write(`${name}/main.tf`, loggingModule(world, name, backend));
  world.write('log', '');
  /** What has been created, in order. */
  world.log = () => world.read('log').split('\n').filter(Boolean);
  return world;
}

/** dev and prod differ in their variables, and in whatever `more` gives each. */
export const byVariables = (more = () => ({})) =>
  Object.fromEntries(['dev', 'prod'].map((stage) => [stage, { var_files: [`${stage}.tfvars`], ...more(stage) }]));
