import assert from 'node:assert/strict';
import { describe, test } from 'node:test';
import { integration } from '../rig/clouds.js';
import { keepReleasesInMemory, principalsAtCluster, withDiffPlugin } from '../rig/helmfile.js';
import { needs } from '../rig/programs.js';
import { createWorld, standard } from '../rig/world.js';
import { PROD } from '../simulated/aws/index.js';

const HELMFILE = `environments: { default: {}, prod: {} }
---
releases:
  - name: ingress-{{ .Environment.Name }}
    chart: ./chart
    createNamespace: false
`;

async function helmfileWorld(t) {
  const world = await createWorld(t, null);
  const eks = integration('aws/eks', 'prod-admin', { cluster: { name: 'main', region: 'eu-west-1' } });
  world.write('tfauth.yaml', {
    auth: { ...standard(), integrations: { eks } },
    components: { helmfile: { base_path: 'charts' } },
  });
  world.write('charts/ingress/helmfile.yaml.gotmpl', HELMFILE);
  world.write('charts/ingress/chart/Chart.yaml', { apiVersion: 'v2', name: 'ingress', version: '1.0.0' });
  world.write('charts/ingress/chart/templates/NOTES.txt', '{{ .Release.Name }} on {{ .Capabilities.KubeVersion }}');
  keepReleasesInMemory(world);
  return world;
}

describe('tfauth helmfile', { concurrency: 2, ...needs('helmfile', 'helm') }, () => {
  test('deploys its component to the identity’s cluster, as that identity', async (t) => {
    const world = await helmfileWorld(t);
    assert.match((await world.ok('helmfile deploy ingress -e prod')).screen, /ingress-prod on v1\.34\.7/);
    assert.deepEqual(principalsAtCluster(world), [`arn:aws:sts::${PROD}:assumed-role/Admin/tfauth-tester`]);
  });

  test('warns where the identity has no cluster, and runs all the same', async (t) => {
    const world = await helmfileWorld(t);
    const { stdout, stderr } = await world.ok('helmfile list ingress -i base');
    assert.match(stderr, /base has no cluster integration/);
    assert.match(stdout, /^ingress-default\s/m);
  });

  test('a diff goes on past a layer with changes', async (t) => {
    const world = await helmfileWorld(t);
    withDiffPlugin(world);
    world.write('charts/other/helmfile.yaml', { releases: [{ name: 'other', chart: '../ingress/chart' }] });
    const { stderr } = await world.fails(2, 'helmfile diff --all --detailed-exitcode');
    assert.deepEqual(stderr.match(/(?<=^prod-admin +)\S+(?= +changes )/gm)?.length, 2, stderr);
  });

  test('status 2 of a diff counts as "changes" under --each', async (t) => {
    const world = await helmfileWorld(t);
    withDiffPlugin(world);
    const { stderr } = await world.fails(2, 'helmfile diff ingress --each prod-admin --detailed-exitcode');
    assert.match(stderr, /^prod-admin +changes /m);
  });
});
