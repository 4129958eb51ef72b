import * as v from 'valibot';
import { partitionOfRegion, stsRegionFor } from '../../src/clouds/aws/partition.js';
import { accountId, endpointFromEnv, endpointSpec, region } from '../../src/clouds/aws/settings.js';
import { definePlugin, setting } from '../../src/plugin.js';

const duration = v.optional(setting.durationWithin('1s', '15m'));
const taskPolicy = setting.matching(
  /^arn:aws[a-z-]*:iam::aws:policy\/root-task\/\w+$/,
  'a root task policy such as arn:aws:iam::aws:policy/root-task/IAMAuditRootUserCredentials',
);

export const assumeRoot = definePlugin({
  kind: 'aws/assume-root',
  settings: v.object({
    principal: v.object({
      target_principal: accountId,
      task_policy_arn: taskPolicy,
      duration,
      region: v.optional(region),
    }),
    session: v.optional(v.object({ duration }), {}),
    spec: endpointSpec,
  }),
  accepts: ['aws'],
  yields: 'aws',
  describe: ({ principal }) => ({
    region: principal.region,
    account: principal.target_principal,
    target: `root (${principal.task_policy_arn.split('/').at(-1)})`,
  }),
  cacheKey: (task, { env }) => [task, endpointFromEnv('STS', env)],

  async authenticate({ principal, session, spec }, upstream, context) {
    const { connectSts, explainSts, sessionKeysOf } = await import('../../src/clouds/aws/sts.js');
    const { AssumeRootCommand } = await import('@aws-sdk/client-sts');
    const account = principal.target_principal;
    const location = {
      region: principal.region ?? upstream.region ?? 'us-east-1',
      endpointUrl: spec.endpoint_url ?? upstream.endpointUrl,
    };
    const command = new AssumeRootCommand({
      TargetPrincipal: account,
      TaskPolicyArn: { arn: principal.task_policy_arn },
      DurationSeconds: principal.duration ?? session.duration,
    });
    const sts = connectSts(
      { ...location, region: stsRegionFor(location.region, upstream.region), credentials: upstream },
      context,
    );
    const output = await sts
      .send((client) => client.send(command))
      .catch((error) => {
        const hint = 'Call from the management or delegated account, with centralized root access turned on.';
        throw explainSts(error, `assume root in account ${account}`, hint);
      });
    const arn = `arn:${partitionOfRegion(location.region).name}:iam::${account}:root`;
    return { ...sessionKeysOf(output, sts), ...location, accountId: account, principal: arn, origin: 'root' };
  },
});
