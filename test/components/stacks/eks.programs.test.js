// Which cluster Helmfile reaches from a stack, and as whom.
import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { integration } from '../../rig/clouds.js';
import { meeting } from '../../rig/graph.js';
import { createHelmfileWorld, EKS, principalsAtCluster } from '../../rig/helmfile.js';
import { until } from '../../rig/process.js';
import { needs } from '../../rig/programs.js';
import { MODULE } from '../../rig/stacks.js';
import { role } from '../../rig/world.js';
import { authorityPem } from '../../simulated/authority.js';
import { DEV, PROD } from '../../simulated/aws/index.js';

const admin = (account) => `arn:aws:sts::${account}:assumed-role/Admin/tfauth-tester`;
const hostsOf = ({ cloud }, pattern) =>
  [...new Set(cloud.requests.map(({ host }) => host))].filter((host) => pattern.test(host));

const OTHER = {
  'current-context': 'mine',
  contexts: [{ name: 'mine', context: { cluster: 'mine', user: 'mine' } }],
  clusters: [
    {
      name: 'mine',
      cluster: { server: 'https://other.cluster.example', 'certificate-authority-data': btoa(authorityPem) },
    },
  ],
  users: [{ name: 'mine', user: { token: 'token-of-me' } }],
};

/** The user's current context is somebody else's cluster, and `aws` only fails. */
async function clusterWorld(t, options) {
  const world = await createHelmfileWorld(t, options);
  world.write('~/.kube/config', OTHER);
  world.program('aws', 'exit 1');
  world.reached = () => hostsOf(world, /\.cluster\.example$/).map((host) => host.split('.')[0]);
  return world;
}

describe('use_eks', { concurrency: 2, ...needs('helmfile', 'helm') }, () => {
  test('reaches the cluster as the stack’s identity, past all that is left over', async (t) => {
    const world = await clusterWorld(t, { app: { env: { HELM_KUBETOKEN: 'token-of-me' } } });
    const before = world.read('~/.kube/config');
    const leftovers = {
      KUBECONFIG: world.path('~/.kube/config'),
      HELMFILE_KUBE_CONTEXT: 'mine',
      HELM_KUBEAPISERVER: 'https://other.cluster.example',
    };
    await world.ok('helmfile sync app -s dev', { env: leftovers });
    assert.deepEqual([world.reached(), principalsAtCluster(world)], [['aws'], [admin(DEV)]]);
    assert.deepEqual(
      [hostsOf(world, /^eks\./), world.read('~/.kube/config')],
      [['eks.eu-west-1.amazonaws.com'], before],
    );
    world.assertNoSecretOnDisk();
  });

  test('takes the flag, then the name, then the template, then the pattern', async (t) => {
    const names = {
      cluster_name: 'named',
      cluster_name_template: '{{ .vars.stage }}-{{ .atmos_component }}',
      cluster_name_pattern: '{stage}-{region}-eks',
    };
    const world = await clusterWorld(t, { settings: { use_eks: true, ...names } });
    const clusterOf = async (more = '') =>
      /on the cluster (\S+)/.exec((await world.ok(`helmfile sync app -s dev --dry-run${more}`)).stdout)[1];
    const seen = [await clusterOf(' --cluster-name typed')];
    for (const key of Object.keys(names)) {
      seen.push(await clusterOf());
      world.write('atmos.yaml', world.read('atmos.yaml').replace(new RegExp(`.* ${key}: .*\n`), ''));
    }
    assert.deepEqual(seen, ['typed', 'named', 'dev-app', 'dev-eu-west-1-eks']);
    assert.match(
      (await world.fails(78, 'helmfile sync app -s dev')).stderr,
      /atmos\.yaml:\d+: use_eks is set, and nothing names/,
    );
  });

  test('may take the name from an output', needs('terraform'), async (t) => {
    const world = await clusterWorld(t, { settings: { use_eks: true, cluster_name_template: '{{ .vars.cluster }}' } });
    world.stack(
      'dev',
      { app: { vars: { cluster: '!terraform.output eks name' } } },
      { components: { terraform: { eks: {} } } },
    );
    world.module('eks', `${MODULE}output "name" { value = "main" }`);
    await world.ok('terraform deploy eks -s dev');
    await world.ok('helmfile sync app -s dev');
    assert.deepEqual(world.reached(), ['aws']);
  });

  for (const [what, options, more, status, said] of [
    [
      'that does not exist',
      {},
      ' --cluster-name gone',
      77,
      /the cluster gone in eu-west-1, as dev: .*No cluster found/,
    ],
    ['with no region', { app: { vars: { region: null } } }, '', 78, /needs the region of the cluster in vars\.region/],
    [
      'whose template lacks a var',
      { settings: { use_eks: true, cluster_name_template: '{{ .vars.no }}' } },
      '',
      78,
      /no is not set/,
    ],
    ['whose name is a path', { settings: { ...EKS, cluster_name: '../main' } }, '', 78, /no name of a cluster/],
    ['named without use_eks', { settings: {} }, ' --cluster-name main', 64, /use_eks is not set/],
    [
      'for an identity of no cloud',
      { auth: { identities: { dev: { kind: 'ambient' } } } },
      '',
      78,
      /needs an AWS identity/,
    ],
  ]) {
    test(`a cluster ${what} is an error, and no other is reached`, async (t) => {
      const world = await clusterWorld(t, options);
      assert.match((await world.fails(status, `helmfile sync app -s dev${more}`)).stderr, said);
      assert.deepEqual([world.reached(), world.log()], [[], []]);
    });
  }

  test('--all changes nothing until every cluster has been found', async (t) => {
    const world = await clusterWorld(t, {
      settings: { use_eks: true, cluster_name_template: '{{ if eq .vars.stage "dev" }}main{{ else }}gone{{ end }}' },
    });
    await world.fails(77, 'helmfile sync --all');
    assert.deepEqual(world.log(), []);
  });

  test('--all goes on past a missing cluster where it only reads', async (t) => {
    const cluster_name_template = '{{ if eq .vars.stage "prod" }}main{{ else }}gone{{ end }}';
    const world = await clusterWorld(t, { settings: { use_eks: true, cluster_name_template } });
    assert.match((await world.fails(77, 'helmfile template --all')).stdout, /"stage":\s?"prod"/);
  });

  test('the token outlasts the credentials that the run began with', needs('kubectl'), async (t) => {
    const world = await clusterWorld(t);
    world.advance(0);
    world.write('~/hook', `${meeting('waiting', 'go')}\nkubectl get --raw /whoami > ~/caller`);
    const running = world.start('helmfile sync app -s prod');
    await until(() => world.exists('~/waiting') || running.ended);
    world.advance(90 * 60_000);
    world.write('~/go', '');
    assert.equal((await running.done).status, 0, running.screen());
    assert.equal(JSON.parse(world.read('~/caller')).username, admin(PROD));
  });

  test('a copy of the kubeconfig gives no token once the run has ended', needs('kubectl'), async (t) => {
    const world = await clusterWorld(t);
    world.write('~/hook', 'cp "$KUBECONFIG" ~/copy');
    await world.ok('helmfile sync app -s dev');
    assert.match(
      (await world.sh('kubectl --kubeconfig ~/copy get --raw /whoami')).stderr,
      /the tfauth run .* has ended/,
    );
  });

  test('works for an identity that only the manifests have', async (t) => {
    const world = await clusterWorld(t);
    world.stack('dev', { app: {} }, { auth: { identities: { added: { ...role('Admin', PROD), default: true } } } });
    await world.ok('helmfile sync app -s dev');
    assert.deepEqual(principalsAtCluster(world), [admin(PROD)]);
  });

  test('with no identity, takes the profile that the pattern names, and not the shell’s keys', async (t) => {
    const settings = { ...EKS, helm_aws_profile_pattern: 'acme-{stage}-helm' };
    const world = await clusterWorld(t, { settings, auth: { identities: {} } });
    world.stack('dev', { app: {} }, { auth: {} });
    const [own, leftover] = [DEV, PROD].map((account) => world.aws.issueKeys(admin(account), 3600, { kind: 'role' }));
    world.write(
      '~/.aws/credentials',
      `[acme-dev-helm]\naws_access_key_id=${own.accessKeyId}\naws_secret_access_key=${own.secretAccessKey}\naws_session_token=${own.sessionToken}\n`,
    );
    const env = {
      AWS_ACCESS_KEY_ID: leftover.accessKeyId,
      AWS_SECRET_ACCESS_KEY: leftover.secretAccessKey,
      AWS_SESSION_TOKEN: leftover.sessionToken,
    };
    await world.ok('helmfile sync app -s dev', { env });
    assert.deepEqual(principalsAtCluster(world), [admin(DEV)]);
    await world.ok('helmfile sync app -s dev -i false', { env });
    assert.deepEqual(principalsAtCluster(world), [admin(DEV), admin(PROD)]);
  });
});

describe('without use_eks', { concurrency: 2, ...needs('helmfile', 'helm') }, () => {
  test('the identity’s own cluster is reached', async (t) => {
    const eks = integration('aws/eks', 'dev', { cluster: { name: 'main', region: 'us-west-2' } });
    const world = await clusterWorld(t, { settings: {}, auth: { integrations: { eks } } });
    const { stderr } = await world.ok('helmfile sync app -s dev');
    assert.deepEqual([world.reached(), stderr.includes('tfauth: warning')], [['aws'], false]);
  });

  test('kubeconfig_path names the kubeconfig', async (t) => {
    const world = await clusterWorld(t, { settings: { kubeconfig_path: '~/team' } });
    world.write('~/team', world.read('~/.kube/config').replace('token-of-me', 'token-of-team'));
    await world.ok('helmfile sync app -s dev');
    assert.deepEqual(
      [...new Set(world.cloud.requests.flatMap(({ bearer }) => /token-of-.*/.exec(bearer) ?? []))],
      ['token-of-team'],
    );
  });

  test('the user’s own context is used only with a warning', async (t) => {
    const world = await clusterWorld(t, { settings: {} });
    assert.match(
      (await world.ok('helmfile sync app -s dev')).stderr,
      /warning: .* current context of your own kubeconfig/,
    );
    assert.deepEqual(world.reached(), ['other']);
  });
});
