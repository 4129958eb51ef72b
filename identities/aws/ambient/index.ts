import * as v from 'valibot';
import { endpointSpec, region } from '../../../src/clouds/aws/settings.js';
import { definePlugin, setting } from '../../../src/plugin.js';

const principal = v.pipe(
  v.object({
    region: v.optional(region),
    profile: v.optional(setting.text),
    source: v.optional(setting.oneOf(['environment', 'container', 'instance'])),
  }),
  v.check(({ profile, source }) => !(profile && source), 'takes a profile or a source, not both'),
);

export const awsAmbient = definePlugin({
  kind: 'aws/ambient',
  settings: v.object({ principal: v.optional(principal, {}), spec: endpointSpec }),
  accepts: ['none'],
  yields: 'aws',
  describe: ({ principal }) => ({ region: principal.region }),
  cacheKey: () => undefined,
  sourceVariables: async ({ principal }, env) => (await import('./variables.js')).variablesReadFor(principal, env),

  async authenticate({ principal: { region, profile, source }, spec }, _, context) {
    const { currentProfile, regionOfProfile, regionOfVariables } = await import(
      '../../../src/clouds/aws/shared-config.js'
    );
    const { identified } = await import('../../../src/clouds/aws/found-keys.js');
    const { env } = context;
    const profileRegion = regionOfProfile(env, profile ?? currentProfile(env));
    const stsRegion = region ?? regionOfVariables(env) ?? profileRegion ?? 'us-east-1';
    const keys = source
      ? await (await import('./sources.js')).SOURCES[source](context)
      : await (await import('./default-chain.js')).keysFromDefaultChain(stsRegion, profile, context);
    return {
      ...(await identified({ ...keys, region: stsRegion, endpointUrl: spec.endpoint_url }, context)),
      profileRegion,
    };
  },
});
