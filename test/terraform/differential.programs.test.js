// Each right flow runs twice: under tfauth, and with the identity's keys and settings given by hand.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { needs } from '../rig/programs.js';
import { createLiveWorld, dependencyOn, GENERATIONS, remoteState } from '../rig/terragrunt.js';

const MODULE = `terraform {
  backend "s3" { region = "us-east-1" }
}
variable "size" {}
resource "terraform_data" "a" { input = var.size }
resource "terraform_data" "b" { input = terraform.workspace }
output "seen" { value = "\${terraform.workspace}/\${var.size}" }
`;

/** In a line, FILES and BACKEND stand for what tfauth supplies. What a line that starts with `?` prints is compared. */
const FLOW = `init BACKEND
  validate
  plan FILES -detailed-exitcode -out=p
  apply p
  ?output -json
  plan FILES -detailed-exitcode
  plan FILES -var size=typed -out=p
  apply p
  ?output -raw seen
  ?output missing
  taint terraform_data.a
  plan FILES -detailed-exitcode
  untaint terraform_data.a
  state mv terraform_data.b terraform_data.c
  ?state list
  state rm terraform_data.c
  import FILES terraform_data.b kept
  ?workspace show
  ?providers
  apply FILES -auto-approve
  ?state list
  destroy FILES -auto-approve -target terraform_data.a`;

/** All of each state but what is random. */
function statesIn(world) {
  const summary = (body) => {
    const { outputs, resources } = JSON.parse(body);
    const kept = (resources ?? []).map(({ name, instances }) => [
      name,
      instances.map((each) => [each.status, each.attributes.input]),
    ]);
    return { outputs, resources: kept };
  };
  return Object.values(world.buckets).flatMap((bucket) =>
    [...bucket].map(([key, body]) => [key, summary(body)]).sort(),
  );
}

/** Runs the lines in one shell, and gives each one's status, and the output of those that are to be compared. */
async function outcomeOf(world, launch, lines) {
  const script = lines.map((line) => `${line.replace(/^\?/, '')} ${line.startsWith('?') ? '' : '>&2'}; echo " [$?]"`);
  const { stdout, stderr } = await world.sh(`${launch} sh ${world.write('../flow.sh', script.join('\n'))}`);
  return { outcome: { said: stdout, states: statesIn(world) }, stderr };
}

/** Keys alone, from a configuration that binds nothing. */
async function withKeysOnly(world) {
  const { AccessKeyId, SecretAccessKey, SessionToken } = await world.json('credential-process -i dev');
  return `AWS_ACCESS_KEY_ID='${AccessKeyId}' AWS_SECRET_ACCESS_KEY='${SecretAccessKey}' AWS_SESSION_TOKEN='${SessionToken}' AWS_REGION=us-east-1`;
}

async function compare(prepare, flow, byHand) {
  const [guarded, plain] = [await prepare(), await prepare()];
  const linesWith = (words) => flow.map((line) => line.replace(/FILES|BACKEND/g, (name) => words[name] ?? ''));
  const ours = await outcomeOf(guarded, 'tfauth exec -i dev --', linesWith({}));
  const theirs = await outcomeOf(plain, `${await withKeysOnly(plain)} ${byHand.variables ?? ''}`, linesWith(byHand));
  assert.deepEqual(ours.outcome, theirs.outcome, ours.stderr);
  assert.doesNotMatch(ours.stderr, /tfauth: (?:warning|error)/);
  return ours.outcome;
}

describe('with and without tfauth, the state, outputs and status are the same', { concurrency: 2 }, () => {
  for (const program of ['terraform', 'terraform-1.5.7', 'tofu', 'tofu-1.9.1']) {
    test(`under ${program}`, needs(program, 'terragrunt'), async (t) => {
      const bindings = (name) => ({
        workspace: name,
        var_files: [`${name}.tfvars`],
        backend_config: { bucket: `${name}-state`, key: 'main' },
      });
      async function prepare() {
        const world = await createLiveWorld(t, { bindings });
        world.use(program);
        world.write('main.tf', MODULE);
        world.write('dev.tfvars', 'size = "small"');
        return world;
      }
      const flow = FLOW.split(/\n +/).map((line) => line.replace(/^\??/, (mark) => `${mark}${program.split('-')[0]} `));
      const { said, states } = await compare(prepare, flow, {
        FILES: '-var-file=dev.tfvars',
        BACKEND: '-backend-config=bucket=dev-state -backend-config=key=main',
        variables: 'TF_WORKSPACE=dev',
      });
      assert.deepEqual(said.match(/(?<=\[)[12](?=\]$)/gm), ['2', '1', '2'], said);
      assert.deepEqual(
        states.map(([key, { resources }]) => [key, resources.length]),
        [['env:/dev/main', 1]],
      );
    });
  }

  for (const [program, terraform] of [
    ['terragrunt', 'tofu'],
    ['terragrunt', 'terraform'],
    ['terragrunt-0.67.16', 'terraform-1.5.7'],
  ]) {
    test(`under ${program} with ${terraform}`, needs(program, terraform), async (t) => {
      const { all, flag, variable } = GENERATIONS[program];
      async function prepare() {
        const root = remoteState(`bucket = "dev-state"\nkey = "\${path_relative_to_include()}/s"`);
        const world = await createLiveWorld(t, { program, root, bindings: (name) => ({ workspace: name }) });
        world.use(terraform);
        world.env[variable('TF_PATH')] = terraform.split('-')[0];
        world.unit('dev/app', dependencyOn('../vpc'));
        return world;
      }
      const [dev, app] = ['envs/dev', 'envs/dev/app'].map((folder) => `${flag('working-dir')} ${folder}`);
      const many = (words) => all.replace('terragrunt', `(cd envs/dev; terragrunt`).concat(` ${words})`);
      const flow = [
        many('plan'),
        many('apply'),
        `?terragrunt output -json ${app}`,
        `terragrunt plan -detailed-exitcode -var note=! -out=p ${app}`,
        `terragrunt apply p ${app}`,
        `?terragrunt state list ${app}`,
        `terragrunt destroy -auto-approve ${dev}/vpc`,
      ];
      const { said, states } = await compare(prepare, flow, { variables: 'TF_WORKSPACE=dev' });
      assert.match(said, /dev\/app after dev\/vpc/);
      assert.deepEqual(
        states.map(([, { resources }]) => resources.length),
        [1, 0],
      );
    });
  }
});
