// Projects for the real Helmfile and helm.

import { DEV, PROD } from '../simulated/aws/index.js';
import { json } from '../simulated/replies.js';
import { createStackWorld, defaultIs } from './stacks.js';
import { BASE, role, SSO } from './world.js';

/** Helm keeps its releases in memory, so for a chart with nothing to create, a cluster need only tell its version. */
export function keepReleasesInMemory(world) {
  Object.assign(world.env, { HELM_DRIVER: 'memory', HELM_MEMORY_DRIVER_DATA: world.write('~/releases.yaml', '[]') });
  world.cloud.fail(/cluster\.example\/version /, json({ major: '1', minor: '34', gitVersion: 'v1.34.7' }));
}

/** Neither Debian nor conda-forge has the plugin helm-diff. This one always finds a change. */
export function withDiffPlugin(world) {
  world.env.HELM_PLUGINS = world.path('~/plugins');
  world.write('~/plugins/diff/plugin.yaml', { name: 'diff', version: '3.15.0', command: '$HELM_PLUGIN_DIR/diff' });
  world.write('~/plugins/diff/diff', '#!/bin/sh\n[ "$1" = version ] || exit 2\necho 3.15.0\n', 0o755);
}

/** An EKS token is a signed URL, which names its key. */
export function principalsAtCluster({ cloud, aws }) {
  const principals = cloud.requests
    .filter(({ host }) => host === 'aws.cluster.example')
    .map(({ bearer }) => new URL(Buffer.from(bearer.split('.')[1], 'base64url').toString()))
    .map(({ searchParams }) => aws.keys.get(searchParams.get('X-Amz-Credential').split('/')[0]).arn);
  return [...new Set(principals)];
}

/** Each sync runs `~/hook`, if there is one, and notes in `~/log` who ran it in which stack and folder. */
const HELMFILE = `releases:
  - name: app
    namespace: {{ env "NAMESPACE" | default "default" }}
    chart: ./chart
    createNamespace: false
    values: [{{ toJson .Values }}]
    hooks:
      - events: [presync]
        command: sh
        args: [-ec, 'test ! -e ~/hook || . ~/hook; echo $TFAUTH_IDENTITY $STACK $(basename "$PWD") >> ~/log']
`;

/** The files of a component, by path. `template` prints the chart's version and its values, as JSON. */
export const helmfileFiles = (version = '1.0.0') => ({
  'helmfile.yaml.gotmpl': HELMFILE,
  'chart/Chart.yaml': `apiVersion: v2\nname: app\nversion: ${version}\n`,
  'chart/templates/values.yaml': `{{ if not (.Capabilities.KubeVersion.Version | eq "v1.34.7") }}
kind: Shown
version: {{ .Chart.Version }}
namespace: {{ .Release.Namespace }}
values: {{ toJson .Values }}
{{ end }}`,
});

export const helmfileStack = (stage, helmfile, more = {}) => ({
  auth: defaultIs(stage),
  ...more,
  vars: { stage, region: 'eu-west-1', ...more.vars },
  components: { helmfile, ...more.components },
});

export const EKS = { use_eks: true, cluster_name: 'main' };

/** The stacks `dev` and `prod`, each with its own account, and the component `app` in both. */
export async function createHelmfileWorld(t, { settings = EKS, app = {}, prod = {}, ...config } = {}) {
  const files = { 'deploy/dev': helmfileStack('dev', { app }), 'deploy/prod': helmfileStack('prod', { app }) };
  const identities = { base: BASE, dev: role('Admin', DEV), prod: { ...role('Admin', PROD), ...prod } };
  const world = await createStackWorld(t, files, {
    components: {
      terraform: { base_path: 'components/terraform' },
      helmfile: { base_path: 'components/helmfile', ...settings },
    },
    ...config,
    auth: { providers: { sso: SSO }, identities, ...config.auth },
  });
  world.helmfile = (name) => {
    for (const [path, text] of Object.entries(helmfileFiles()))
      world.write(`components/helmfile/${name}/${path}`, text);
  };
  world.helmfile('app');
  world.stack = (stage, ...rest) => world.write(`stacks/deploy/${stage}.yaml`, helmfileStack(stage, ...rest));
  keepReleasesInMemory(world);
  return world;
}
