import assert from 'node:assert/strict';
import { mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, test } from 'node:test';
import { load } from 'js-yaml';
import { threeClouds } from '../rig/clouds.js';
import { createLayerWorld, layerModule } from '../rig/layers.js';
import { assertPrints, blocksOf, read, writeNamed } from '../rig/manual.js';
import { needs } from '../rig/programs.js';
import { s3Backend } from '../rig/terraform.js';
import { BASE, createWorld, REPOSITORY, SSO } from '../rig/world.js';
import { CORE, DEV, PROD } from '../simulated/aws/index.js';
import { s3Error } from '../simulated/aws/s3-bucket.js';
import { verifySignature } from '../simulated/aws/signature.js';
import { elements, xml } from '../simulated/replies.js';

/** Answers `aws s3 ls` with no buckets, and returns the accounts that have asked. */
function serveBucketList({ cloud }) {
  const accounts = [];
  cloud.serve(/^s3\.(?:us-east-1\.)?amazonaws\.com$/, (request) => {
    accounts.push(verifySignature(request, 's3', cloud, s3Error).account);
    return xml(elements({ ListAllMyBucketsResult: { Buckets: '' } }));
  });
  return accounts;
}

const expectingRefusals = (script) =>
  script.replace(/^(.*)# refused$/gm, 'status=0; $1 || status=$?; test $status = 77');

describe('the manual’s examples', { concurrency: 2 }, () => {
  test('getting started runs as written', needs('terraform'), async (t) => {
    const world = await createWorld(t, null);
    const page = read('docs/getting-started.md');
    world.write('tfauth.yaml', blocksOf(page, 'yaml')[0].code);
    const { status, screen } = await world.sh(blocksOf(page, 'sh')[0].code);
    assert.deepEqual([status, screen.includes(`account ${PROD}`)], [0, true], screen);
  });

  test('the README’s first run prints what it shows', needs('terraform'), async (t) => {
    const world = await createWorld(t, null);
    const page = read('README.md');
    world.write('tfauth.yaml', blocksOf(page, 'yaml')[0].code);
    world.write('main.tf', 'resource "terraform_data" "example" {}');
    await assertPrints(world, blocksOf(page, 'console')[0].code, 0);
  });

  test('the page on providers shows the refusal of another tenant', needs('terraform'), async (t) => {
    const world = await createWorld(t, threeClouds());
    const page = read('docs/providers.md');
    writeNamed(world, blocksOf(page, 'hcl'));
    await assertPrints(world, blocksOf(page, 'console')[0].code, 77);
  });

  test('the profile for keys in variables signs a job in', async (t) => {
    const world = await createWorld(t, {});
    writeNamed(world, blocksOf(read('docs/ci.md').split('### Keys in variables')[1], 'yaml').slice(0, 1));
    const { accessKeyId, secretAccessKey } = world.aws.issueKeys(`arn:aws:iam::${CORE}:user/pipeline`);
    const env = { AWS_ACCESS_KEY_ID: accessKeyId, AWS_SECRET_ACCESS_KEY: secretAccessKey };
    const exported = await world.json('env prod --profile keys --refreshing --format json', { env });
    assert.equal(world.aws.keys.get(exported.AWS_ACCESS_KEY_ID).account, PROD);
  });

  test('the pages on running Terraform and on workflows run as written', needs('terraform', 'aws'), async (t) => {
    for (const page of ['docs/terraform.md', 'docs/workflows.md'].map(read)) {
      const world = await createLayerWorld(t);
      writeNamed(
        world,
        blocksOf(page, 'yaml').map(({ file, code }) => ({
          file,
          code: file === 'tfauth.yaml' ? world.read(file) + code : code,
        })),
      );
      world.write('components/vpc/main.tf', layerModule(world, 'vpc'));
      world.write('vpc/main.tf', layerModule(world, 'vpc'));
      for (const name of ['smoke.sh', 'dump.sh']) world.write(name, '#!/bin/sh\n', 0o755);
      const listers = serveBucketList(world);
      const { status, screen } = await world.sh(
        blocksOf(page, 'sh')
          .map(({ code }) => code.replace(/-detailed-exitcode$/m, '$& || test $? = 2'))
          .join(''),
      );
      assert.deepEqual([status, world.log().includes('up dev vpc')], [0, true], screen);
      assert.deepEqual(listers, page.includes('aws s3 ls') ? [DEV] : []);
    }
  });

  test('the page on templates prints what it says', async (t) => {
    const world = await createWorld(t, null);
    const page = read('docs/templates.md');
    writeNamed(world, blocksOf(page, 'yaml'));
    const { stdout } = await world.sh(blocksOf(page, 'sh')[0].code);
    assert.equal(stdout.trim(), /This prints `(.*)`/.exec(page)[1]);
  });

  const [guide, ...layouts] = read('docs/terraform-guard.md').split(/^### /m);
  const moduleOn = (backend) =>
    `terraform {\n${backend}\n}\nvariable "stage" {}\noutput "stage" { value = var.stage }\n`;
  const stageFiles = [
    (stage) => ({ 'main.tf': moduleOn('backend "s3" { key = "main" }'), [`${stage}.tfvars`]: `stage = "${stage}"` }),
    (stage) => ({
      [`envs/${stage}/main.tf`]: moduleOn(s3Backend(`acme-${stage}-state`)),
      [`envs/${stage}/terraform.tfvars`]: `stage = "${stage}"`,
    }),
    (stage) =>
      Object.fromEntries(
        ['10-network', '20-cluster'].flatMap((layer) => [
          [`${layer}/main.tf`, moduleOn(`backend "s3" { key = "${layer}" }`)],
          [`${layer}/env/${stage}.tfvars`, `stage = "${stage}"`],
          [`${layer}/env/${stage}.tfbackend`, `bucket = "acme-${stage}-state"`],
        ]),
      ),
  ];
  for (const [index, filesOf] of stageFiles.entries()) {
    test(`the layout runs as written: ${layouts[index].split('\n')[0]}`, needs('terraform'), async (t) => {
      const world = await createWorld(t, null);
      writeNamed(world, blocksOf(guide + layouts[index], 'yaml'));
      const buckets = {
        dev: world.aws.createBucket('acme-dev-state', DEV),
        prod: world.aws.createBucket('acme-prod-state', PROD),
      };
      for (const stage in buckets) for (const [path, text] of Object.entries(filesOf(stage))) world.write(path, text);
      const { status, screen } = await world.sh(expectingRefusals(blocksOf(layouts[index], 'sh')[0].code));
      assert.equal(status, 0, screen);
      for (const stage in buckets)
        assert.deepEqual(
          [...buckets[stage].values()].map((state) => JSON.parse(state).outputs.stage.value),
          [stage],
        );
    });
  }

  test('the page on states prints what it shows, and its remedy works', needs('terraform'), async (t) => {
    const world = await createWorld(t, null);
    const page = read('docs/states.md');
    writeNamed(world, blocksOf(guide + page, 'yaml'));
    const bucket = world.aws.createBucket('acme-dev-state', DEV);
    for (const layer of ['1-net', '2-app'])
      world.write(`${layer}/main.tf`, 'terraform {\nbackend "s3" {}\n}\noutput "done" { value = 1 }');
    await assertPrints(world, blocksOf(page, 'console')[0].code, 77);
    world.write(
      'tfauth.yaml',
      world.read('tfauth.yaml').replace('key: terraform.tfstate', /With `(key: .*?)`/.exec(page)[1]),
    );
    await world.ok('terraform deploy --all -i dev');
    assert.deepEqual([...bucket.keys()], ['1-net/terraform.tfstate', '2-app/terraform.tfstate']);
  });

  test('the page on Terragrunt runs as written', needs('terragrunt', 'tofu'), async (t) => {
    const world = await createWorld(t, null);
    const page = read('docs/terragrunt.md');
    writeNamed(world, [...blocksOf(guide + page, 'yaml'), ...blocksOf(page, 'hcl')]);
    const buckets = Object.entries({ dev: DEV, prod: PROD }).map(([stage, account]) => {
      world.write(`envs/${stage}/vpc/terragrunt.hcl`, 'include "root" { path = find_in_parent_folders("root.hcl") }');
      world.write(`envs/${stage}/vpc/main.tf`, `output "stage" { value = "${stage}" }`);
      return world.aws.createBucket(`acme-state-${account}`, account);
    });
    const { status, screen } = await world.sh(expectingRefusals(blocksOf(page, 'sh')[0].code));
    assert.equal(status, 0, screen);
    assert.deepEqual(
      buckets.map((bucket) => [...bucket.values()].map((state) => JSON.parse(state).outputs.stage.value)),
      [['dev'], ['prod']],
    );
  });

  test('both pipelines run as written, under their trust policies', needs('terraform'), async (t) => {
    const [page] = read('docs/ci.md').split('## Google and Azure from GitLab');
    const [github, gitlab] = ['.github/workflows/deploy.yml', '.gitlab-ci.yml'].map((name) =>
      load(blocksOf(page, 'yaml').find(({ file }) => file === name).code),
    );
    const policies = blocksOf(page, 'json').map(({ code }) =>
      Object.values(JSON.parse(code).Statement[0].Condition.StringEquals),
    );
    assert.equal(policies.length, 2);
    for (const [index, [audience, subject]] of policies.entries()) {
      const prod = { ...BASE, protected: true, terraform: { workspace: 'prod', var_files: ['prod.tfvars'] } };
      const world = await createWorld(t, { providers: { sso: SSO }, identities: { prod } });
      const { ci } = world.cloud;
      writeNamed(world, blocksOf(page, 'yaml'));
      world.write('main.tf', moduleOn(s3Backend('state')));
      world.write('prod.tfvars', 'stage = "prod"');
      const bucket = world.aws.createBucket('state', PROD);
      world.aws.audiences = [audience];
      world.aws.roles.get(`arn:aws:iam::${PROD}:role/Deploy`).subject = ci.subject = subject;
      const [lines, env] = [
        [github.jobs.deploy.steps.map(({ run }) => run), { ...ci.job, ...github.jobs.deploy.env }],
        [
          gitlab.deploy.script,
          { CI: 'true', ...gitlab.deploy.variables, AWS_ID_TOKEN: ci.issue(gitlab.deploy.id_tokens.AWS_ID_TOKEN.aud) },
        ],
      ][index];
      const { status, screen } = await world.sh(lines.filter((line) => line?.startsWith('tfauth')).join('\n'), { env });
      assert.deepEqual([status, [...bucket.keys()]], [0, ['env:/prod/main.tfstate']], screen);
      assert.equal(JSON.parse(bucket.get('env:/prod/main.tfstate')).outputs.stage.value, 'prod');
    }
  });

  test('each other CI recipe signs in as written', async (t) => {
    const world = await createWorld(t, {});
    const { ci } = world.cloud;
    const recipes = blocksOf(read('docs/ci.md').split('## Google and Azure from GitLab')[1], 'yaml');
    writeNamed(
      world,
      recipes.map(({ file, code }) => ({ file, code: code.replace('/var/run/secrets', world.root) })),
    );
    world.aws.audiences = ['sts.amazonaws.com', 'ari:cloud:bitbucket::workspace/acme'];
    const token = ci.issue('sts.amazonaws.com');
    world.write('../tokens/aws', token);
    world.program('circleci', `test "$*" = 'run oidc get --claims {"aud":"sts.amazonaws.com"}' && echo ${token}`);
    world.program('buildkite-agent', `test "$*" = 'oidc request-token --audience sts.amazonaws.com' && echo ${token}`);
    const pipelineOf = (name) => load(world.read(name));
    const gitlab = Object.entries(pipelineOf('.gitlab-ci.yml').deploy.id_tokens).map(([name, { aud }]) => [
      name,
      ci.issue(aud),
    ]);
    const env = {
      ...ci.pipeline,
      ...Object.fromEntries(gitlab),
      BITBUCKET_STEP_OIDC_TOKEN: ci.issue(world.aws.audiences[1]),
    };
    assert.ok(pipelineOf('azure-pipelines.yml').steps.at(-1).env.SYSTEM_ACCESSTOKEN);
    const profiles = recipes.filter(({ file }) => file.startsWith('profiles/'));
    assert.equal(profiles.length, 6);
    for (const { file, code } of profiles) {
      for (const name of Object.keys(load(code).auth.identities))
        await world.ok(`whoami ${name} --verify --profile ${file.split('/')[1]}`, { env });
    }
  });

  test('the plugin and the library example run as written', async (t) => {
    const world = await createWorld(t);
    writeNamed(
      world,
      ['js', 'yaml'].flatMap((language) => blocksOf(read('docs/plugins.md'), language)),
    );
    assert.match(
      (await world.fails(75, 'login -i deploy')).stderr,
      /provider acme: acme-token gave no token\n.*acme login/,
    );
    assert.equal((await world.json('list -f json')).identities.deploy.status, null);
    world.program('acme-token', `echo ${world.cloud.ci.issue('sts.us-east-1.amazonaws.com')}`);
    assert.match(await world.principal('deploy'), /assumed-role\/Deploy/);

    mkdirSync(world.path('node_modules'));
    symlinkSync(REPOSITORY, world.path('node_modules/tfauth'));
    symlinkSync(join(REPOSITORY, 'node_modules/@aws-sdk'), world.path('node_modules/@aws-sdk'));
    world.write('example.mjs', blocksOf(read('docs/library.md'), 'js')[0].code);
    assert.equal((await world.sh(`${process.execPath} example.mjs`)).stdout, `${CORE}\n`);
  });

  for (const [shell, show] of [
    ['bash', `echo "\${PS1@P}"`],
    ['zsh', 'print -rP "$PROMPT"'],
    ['fish', 'fish_right_prompt'],
  ]) {
    test(`assume switches ${shell} from one identity to another`, needs(shell), async (t) => {
      const world = await createWorld(t);
      const { code } = blocksOf(read('docs/shell.md').split('## Switch')[1], shell === 'fish' ? 'fish' : 'sh')[0];
      const who = 'tfauth whoami --verify';
      const { stdout } = await world.launch([
        shell,
        '-c',
        `${code}assume base; ${who}; assume prod-admin; ${who}; assume nobody; printenv TFAUTH_IDENTITY`,
      ]).done;
      assert.match(stdout, /AdminAccess.*assumed-role\/Admin\/.*lasts\n$/s);
    });

    test(`the ${shell} prompt shows the identity as text`, needs(shell), async (t) => {
      const world = await createWorld(t, null);
      const [{ code }] = blocksOf(read('docs/shell.md'), shell);
      const name = '100%n $(false)';
      const { stdout } = await world.launch([shell, '-c', code + show], { env: { TFAUTH_IDENTITY: name } }).done;
      assert.ok(stdout.includes(name), stdout);
    });
  }
});
