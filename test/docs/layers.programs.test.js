// The page on layers, and the pipeline for them.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { load } from 'js-yaml';
import { createGraphWorld, layerWith } from '../rig/graph.js';
import { environment } from '../rig/layers.js';
import { assertPrints, blocksOf, read, writeNamed } from '../rig/manual.js';
import { needs } from '../rig/programs.js';
import { startJob } from '../rig/runner.js';
import { BASE, SSO } from '../rig/world.js';
import { PROD } from '../simulated/aws/index.js';

const GITHUB = blocksOf(read('docs/ci.md').split('## GitLab')[0], 'yaml');
const WORKFLOWS = ['plan', 'apply', 'drift'].map((name) => `.github/workflows/layers-${name}.yml`);

const onS3 = (value) =>
  `terraform {\nbackend "s3" { region = "us-east-1" }\n}\nresource "terraform_data" "it" { input = "${value}" }\n`;

describe('the manual on layers', { concurrency: 2, ...needs('terraform', 'git') }, () => {
  test('runs as written', async (t) => {
    const page = read('docs/layers.md');
    const world = await createGraphWorld(t, {
      app: ['vpc'],
      'data/db': [],
      vpc: [],
      'templates/new': 'terraform {\nbackend "s3" {}\n}',
    });
    world.write('tfauth.yaml', world.read('tfauth.yaml').replace(/^components:.*/ms, blocksOf(page, 'yaml')[0].code));
    await world.git('git init -qb main; git add .; git commit -qm one');
    await assertPrints(world, blocksOf(page, 'console')[0].code, 0);
    world.write('app/main.tf', layerWith('resource "terraform_data" "new" {}', ['vpc']));
    const { status, screen } = await world.sh(
      blocksOf(page, 'sh')
        .map(({ code }) => code)
        .join(''),
    );
    assert.equal(status, 0, screen);
    assert.match(world.read('plan.md'), /\| dev \| app \| done \| 1 \| 0 \| 0 \|/);
    await world.ok('terraform plan --all --report r.json');
    assert.deepEqual(
      Object.keys(JSON.parse(world.read('r.json'))[0]),
      Object.keys(JSON.parse(blocksOf(page, 'json')[0].code)[0]),
    );
  });

  test('has a pipeline that plans a change, applies that plan and reports drift', needs('actionlint'), async (t) => {
    const world = await createGraphWorld(t, { app: onS3('one'), dns: onS3('one') });
    world.configure({
      providers: { sso: SSO },
      identities: { base: BASE, prod: environment('prod', PROD, { protected: true }) },
    });
    writeNamed(world, GITHUB);
    const bucket = world.aws.createBucket('prod-state', PROD);
    const inputOf = (layer) =>
      JSON.parse(bucket.get(`env:/prod/${layer}/state`)).resources[0].instances[0].attributes.input.value;
    await world.ok('terraform deploy --all -i prod --yes');
    await world.git(`git init -qb main; git add .github profiles tfauth.yaml */*.tf; git commit -qm one; git checkout -qb change
      sed -i s/one/two/ app/main.tf; git commit -qam two; git clone -q --bare . ../remote`);
    assert.equal((await world.launch(['actionlint', ...WORKFLOWS]).done).stdout, '');

    const { ci } = world.cloud;
    const [ofMain, ofPullRequest] = [ci.subject, 'repo:acme/infra:pull_request'];
    world.aws.roles.set(`arn:aws:iam::${PROD}:role/Plan`, { subject: ofPullRequest });
    const job = startJob(world, { PATH: world.env.PATH, GITHUB_BASE_REF: 'main' });
    /** In a fresh checkout, with the artifact of the plans if there is one. */
    async function run(index, subject) {
      const [{ env, steps }] = Object.values(load(world.read(WORKFLOWS[index])).jobs);
      const GITHUB_STEP_SUMMARY = world.write('../runner/summary', '');
      ci.subject = subject;
      const checkout = `cd ..; git clone -q -b change remote job${index}; cd job${index}; cp -r ../job0/plans . || true`;
      const { status } = await job.run(`${checkout}\n${steps.at(-1).run ?? steps.at(-2).run}`, {
        ...env,
        GITHUB_STEP_SUMMARY,
      });
      return [status, ...world.read(GITHUB_STEP_SUMMARY).matchAll(/^\| (prod .*) \| \d+ s \|$/gm)].map(
        (row) => row[1] ?? row,
      );
    }

    assert.deepEqual(await run(0, ofPullRequest), [0, 'prod | app | done | 0 | 1 | 0'], job.log);
    assert.deepEqual(await run(1, ofMain), [0, 'prod | app | done | 0 | 1 | 0'], job.log);
    assert.deepEqual(['app', 'dns'].map(inputOf), ['two', 'one']);
    bucket.set(
      'env:/prod/dns/state',
      Buffer.from(String(bucket.get('env:/prod/dns/state')).replaceAll('"one"', '"drifted"')),
    );
    assert.deepEqual(
      await run(2, ofMain),
      [2, 'prod | app | no changes | 0 | 0 | 0', 'prod | dns | changes | 0 | 1 | 0'],
      job.log,
    );
  });
});
