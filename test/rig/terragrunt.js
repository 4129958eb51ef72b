// A usual live repository: a root.hcl, a module, and units under envs/dev and envs/prod, each in an account of its own.
import { DEV, PROD } from '../simulated/aws/index.js';
import { BASE, createWorld, role, SSO } from './world.js';

export const ACCOUNTS = { dev: DEV, prod: PROD };

/** How each generation of Terragrunt spells the same things. */
export const GENERATIONS = {
  terragrunt: {
    all: 'terragrunt run --all --',
    flag: (name) => `--${name}`,
    variable: (name) => `TG_${name}`,
  },
  'terragrunt-0.67.16': {
    all: 'terragrunt run-all',
    flag: (name) => `--terragrunt-${{ 'iam-assume-role': 'iam-role', 'tf-path': 'tfpath' }[name] ?? name}`,
    variable: (name) =>
      `TERRAGRUNT_${{ IAM_ASSUME_ROLE: 'IAM_ROLE', DOWNLOAD_DIR: 'DOWNLOAD', TF_PATH: 'TFPATH' }[name] ?? name}`,
  },
};

const MODULE = `variable "name" {}
variable "upstream" { default = "" }
variable "note" { default = "" }
resource "terraform_data" "it" { input = var.name }
output "seen" { value = "\${var.name}\${var.note}\${var.upstream == "" ? "" : " after \${var.upstream}"}" }
`;

/** The simulated S3 has none of the settings that these would add to a bucket. */
const BARE_BUCKET = `ssencryption root_access enforced_tls public_access_blocking versioning`
  .split(' ')
  .map((setting) => `skip_bucket_${setting} = true`);

export const remoteState = (config) => `remote_state {
  backend  = "s3"
  generate = { path = "backend.tf", if_exists = "overwrite" }
  config = {
    region = "us-east-1"
    ${[config, ...BARE_BUCKET].join('\n    ')}
  }
}`;

export const BY_FOLDER = remoteState(`bucket = "\${basename(dirname(get_terragrunt_dir()))}-state"
    key = "\${path_relative_to_include()}/s"`);

export const dependencyOn = (path) => `dependency "it" {
  config_path  = "${path}"
  mock_outputs = { seen = "mock" }
}`;

/** `bindings` gives an environment's `terraform` block beside its `folders`, and `more` the rest of its identity. */
export async function createLiveWorld(t, { program = 'terragrunt', root = BY_FOLDER, bindings, more } = {}) {
  const identity = (name) => ({
    ...role('Admin', ACCOUNTS[name]),
    terraform: { folders: [`envs/${name}/**`], ...bindings?.(name) },
    ...more?.(name),
  });
  const world = await createWorld(t, {
    providers: { sso: SSO },
    identities: { base: BASE, dev: identity('dev'), prod: identity('prod') },
  });
  world.use(program);
  Object.assign(world, GENERATIONS[program]);
  Object.assign(world.env, { [world.variable('NON_INTERACTIVE')]: 'true', [world.variable('NO_COLOR')]: 'true' });
  // Both buckets let anybody in, so that only the guard keeps dev out of prod's.
  world.buckets = {
    dev: world.aws.createBucket('dev-state', DEV, { open: true }),
    prod: world.aws.createBucket('prod-state', PROD, { open: true }),
  };
  world.write('root.hcl', root);
  world.write('modules/app/main.tf', MODULE);
  world.unit = (name, text = '') =>
    world.write(
      `envs/${name}/terragrunt.hcl`,
      `include "root" { path = find_in_parent_folders("root.hcl") }
terraform { source = "../../../modules/app" }
${text}
inputs = { name = "${name}", upstream = ${text.includes('dependency "it"') ? 'dependency.it.outputs.seen' : '""'} }
`,
    );
  for (const name of ['dev/vpc', 'prod/vpc']) world.unit(name);

  /** What each state in a bucket has as its output. */
  world.states = (name) =>
    Object.fromEntries([...world.buckets[name]].map(([key, body]) => [key, JSON.parse(body).outputs.seen?.value]));
  /** The accounts that have written to a bucket. */
  world.writersOf = (bucket) => {
    const writes = world.cloud.calls.filter((call) => call.bucket === bucket && call.method === 'PUT');
    return [...new Set(writes.map(({ caller }) => caller.split(':')[4]))];
  };
  return world;
}
