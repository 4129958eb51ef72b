// Projects with stacks.

import { DEV, PROD } from '../simulated/aws/index.js';
import { BASE, createWorld, role, SSO } from './world.js';

export const STACKS = { base_path: 'stacks', included_paths: ['deploy/**/*'], name_template: '{{ .vars.stage }}' };

/** `files` are under stacks/. `config` adds to atmos.yaml, and its `stacks` and `terraform` add to the usual ones. */
export async function createStackWorld(t, files = {}, { stacks, terraform, ...config } = {}) {
  const world = await createWorld(t, null);
  world.write('atmos.yaml', {
    base_path: '.',
    stacks: { ...STACKS, ...stacks },
    components: { terraform: { base_path: 'components/terraform', auto_generate_backend_file: true, ...terraform } },
    templates: { settings: { enabled: true } },
    ...config,
  });
  for (const [name, content] of Object.entries(files))
    world.write(`stacks/${/\.\w+$/.test(name) ? name : `${name}.yaml`}`, content);
  world.module = (name, text) => world.write(`components/terraform/${name}/main.tf`, text);
  world.described = (name = 'vpc', stack = 'dev', options = {}) =>
    world.json(['describe', 'component', name, '-s', stack, '-f', 'json'], options);
  /** All of a stack's Terraform components, each as `pick` has it. */
  world.each = async (pick, stack = 'dev') => {
    const { terraform } = (await world.json(['describe', 'stacks', '-s', stack, '-f', 'json']))[stack].components;
    return Object.fromEntries(Object.entries(terraform).map(([name, component]) => [name, pick(component)]));
  };
  world.write('~/log', '');
  world.log = () => world.read('~/log').split('\n').filter(Boolean);
  /** What a command would run, in order. */
  world.order = async (line, options) => {
    const { stdout } = await world.ok([...line.split(' '), '--dry-run'], options);
    return [...stdout.matchAll(/\((\S+) in (\S+), as .*\)$/gm)].map(([, name, stack]) => `${stack}/${name}`);
  };
  world.git = async (script) => {
    const as = { GIT_AUTHOR_NAME: 't', GIT_COMMITTER_NAME: 't', EMAIL: 't@example.com', GIT_CONFIG_NOSYSTEM: '1' };
    const { status, stderr } = await world.sh(script, { env: as });
    if (status !== 0) throw new Error(stderr);
  };
  return world;
}

/** A manifest of the stack `stage`. */
export const stackWith = (terraform, more = {}, stage = 'dev') => ({
  ...more,
  vars: { stage, ...more.vars },
  components: { terraform },
});

export const defaultIs = (name) => ({ identities: { [name]: { default: true } } });

/** Each apply writes to `~/log` who ran it, where and with what. It first runs `~/hook-STAGE`, if there is one. */
export const MODULE = `variable "stage" {}
variable "note" { default = "-" }
resource "terraform_data" "it" {
  input = var.note
  provisioner "local-exec" {
    command = "{ test ! -e ~/hook-$\{var.stage} || sh ~/hook-$\{var.stage}; } && echo $TFAUTH_IDENTITY $\{terraform.workspace} $\{basename(path.cwd)} $NOTE >> ~/log"
    environment = { NOTE = var.note }
  }
}
output "id" { value = "$\{var.stage}-id" }
`;

/** The stack `dev` with these components, and a module in the folder `vpc`. */
export async function createVpcWorld(t, components, more, config) {
  const world = await createStackWorld(t, { 'deploy/dev': stackWith(components, more) }, config);
  world.module('vpc', MODULE);
  return world;
}

const ACCOUNTS = { dev: DEV, prod: PROD };

const accountDefaults = (stage) => ({
  import: ['../_defaults'],
  vars: { stage },
  auth: defaultIs(stage),
  terraform: { backend: { s3: { bucket: `acme-${stage}` } } },
});

/** Two accounts, each with a network and a data stack. The database reads an output of the network. */
export async function createOrganisationWorld(t, { hasBuckets = true, prod = {} } = {}) {
  const files = {
    'catalog/vpc': {
      components: {
        terraform: { 'vpc/defaults': { metadata: { type: 'abstract', component: 'vpc' }, vars: { note: 'catalog' } } },
      },
    },
    'orgs/acme/_defaults': {
      terraform: {
        backend_type: 's3',
        backend: { s3: { key: 'terraform.tfstate', region: 'us-east-1', use_lockfile: true } },
      },
    },
    'orgs/acme/plat/_defaults': { import: ['orgs/acme/_defaults'], settings: { tenant: 'plat' } },
  };
  for (const stage of Object.keys(ACCOUNTS)) {
    const part = (name, imports, terraform) => ({
      import: ['./_defaults', ...imports],
      settings: { part: name },
      components: { terraform },
    });
    files[`orgs/acme/plat/${stage}/_defaults`] = accountDefaults(stage);
    files[`orgs/acme/plat/${stage}/network`] = part('network', ['catalog/vpc'], {
      vpc: { metadata: { inherits: ['vpc/defaults'] } },
    });
    files[`orgs/acme/plat/${stage}/data`] = part('data', [], {
      db: { vars: { note: '!terraform.output vpc plat-{{ .vars.stage }}-network id' } },
    });
  }
  const world = await createStackWorld(t, files, {
    stacks: {
      included_paths: ['orgs/**/*'],
      excluded_paths: ['**/_defaults.yaml'],
      name_template: '{{ .settings.tenant }}-{{ .vars.stage }}-{{ .settings.part }}',
    },
    auth: {
      providers: { sso: SSO },
      identities: { base: BASE, dev: role('Admin', DEV), prod: { ...role('Admin', PROD), ...prod } },
    },
  });
  for (const name of ['vpc', 'db']) world.module(name, MODULE);
  for (const [stage, account] of hasBuckets ? Object.entries(ACCOUNTS) : [])
    world.aws.createBucket(`acme-${stage}`, account);
  world.keysIn = (stage) => [...world.aws.buckets.get(`acme-${stage}`).objects.keys()].sort();
  return world;
}
